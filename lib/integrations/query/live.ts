// Queries on a stream.
import type { Query, QueryFunctionContext } from "@tanstack/query-core";
import type { CallOptions } from "../../client/options.js";
import { isSuccess } from "../../client/response.js";
import { jitteredDelay, Steadiness } from "../../client/retry.js";
import { delay, nextTurn } from "../../schema/turns.js";
import { CallError } from "../../wire/call-error.js";
import { defaultOf, standingFor } from "./defaults.js";
import { Follower } from "./follower.js";
import { type Args, type Given, type Invoke, optionsOf, type QueriedMethod } from "./method.js";
import type { Kind } from "./roots.js";

/** Makes a query's data of one stream's items. */
interface Fold {
  add(item: unknown): void;
  data(): unknown;
}

type Reduce = (soFar: unknown, item: unknown) => unknown;

function reducing(reduce: Reduce, initialValue: unknown): Fold {
  let soFar = initialValue;
  return { add: (item) => (soFar = reduce(soFar, item)), data: () => soFar ?? null };
}

function listing(): Fold {
  const items: unknown[] = [];
  return { add: (item) => items.push(item), data: () => [...items] };
}

/** One opening of a stream. */
class Opening {
  readonly steadiness = new Steadiness();
  private isDue = false;

  constructor(
    private readonly fold: Fold,
    private readonly publish: (data: unknown) => void,
  ) {}

  /** Says whether the stream has ended. A list is copied for each update, so the items that come together make one. */
  async read(items: AsyncIterable<unknown>, isList: boolean, stopsAtFirst: boolean): Promise<boolean> {
    try {
      for await (const item of items) {
        this.fold.add(item);
        this.steadiness.hasItems = true;
        if (isList && !this.isDue) void nextTurn().then(() => this.flush());
        this.isDue = true;
        if (stopsAtFirst) return false;
        if (!isList) this.flush();
      }
      this.isDue ||= !this.steadiness.hasItems;
      return true;
    } finally {
      this.flush();
    }
  }

  private flush(): void {
    const { isDue } = this;
    this.isDue = false;
    if (isDue) this.publish(this.fold.data());
  }
}

const isGone = (error: unknown) => error instanceof CallError && error.code === "gone";

async function follow(
  method: QueriedMethod,
  invoke: Invoke,
  context: QueryFunctionContext,
  isList: boolean,
  newFold: () => Fold,
) {
  const { signal, client, queryKey } = context;
  const query = client.getQueryCache().find({ queryKey });
  if (!query) throw new CallError("aborted", `${method.plan.title} was not sent: its query has been removed`);
  const follower = Follower.ofAttempt(query, isList, context);

  let latest: unknown;
  function publish(data: unknown): void {
    latest = data;
    if (!signal.aborted) follower.publish(method.notes.note(data, client));
  }

  for (let isAnew = false; ; isAnew = true) {
    const opening = new Opening(newFold(), publish);
    const { steadiness } = opening;
    const onResponse: CallOptions["onResponse"] = (response) => {
      if (isSuccess(response.status)) steadiness.open();
      method.onResponse?.(response);
    };
    try {
      const items = invoke({ signal, onResponse }) as AsyncIterable<unknown>;
      const hasEnded = await opening.read(items, isList, follower.purpose === "first");
      if (hasEnded && !signal.aborted) follower.end();
      return latest;
    } catch (error) {
      if (signal.aborted) throw error;
      if (!isGone(error) || (isAnew && !steadiness.wasSteady)) {
        follower.fail(error, steadiness.wasSteady);
        throw error;
      }
      await delay(jitteredDelay(1));
    }
  }
}

interface GivenLive extends Given {
  refetchInterval?: unknown;
}

function followedOptions(
  method: QueriedMethod,
  kind: Kind,
  args: Args | symbol,
  given: GivenLive,
  newFold: () => Fold,
) {
  const isList = kind !== "live";
  const options = optionsOf(method, kind, args, given, (invoke, context) =>
    follow(method, invoke, context, isList, newFold),
  );

  /** The one option that TanStack asks at every mount. Without it, a query that has fresh data from a server would go unseen. */
  function refetchInterval(query: Query): unknown {
    const follower = Follower.of(query, isList);
    follower.notice();
    const client = [follower.client, method.notes.clientOf()].find(
      (one) => one?.getQueryCache().get(query.queryHash) === query,
    );
    const asked =
      given.refetchInterval ?? defaultOf("refetchInterval", { kind: "queries", key: options.queryKey }, client);
    return typeof asked === "function" ? (asked as typeof refetchInterval)(query) : asked;
  }
  return { ...options, refetchInterval: standingFor(given.refetchInterval, refetchInterval) };
}

export const liveOptions = (method: QueriedMethod, args: Args | symbol, given: GivenLive = {}) =>
  followedOptions(method, "live", args, given, () => reducing((_, item) => item, undefined));

export function streamOptions(
  method: QueriedMethod,
  args: Args | symbol,
  { reduce, initialValue, ...given }: GivenLive & { reduce?: Reduce; initialValue?: unknown } = {},
) {
  if (!reduce) return followedOptions(method, "stream", args, given, listing);
  return followedOptions(method, "reduced", args, given, () => reducing(reduce, initialValue));
}
