// Queries on a stream.
import type { Query, QueryFunctionContext } from "@tanstack/query-core";
import { jitteredDelay, STEADY_MS } from "../../client/retry.js";
import { delay, nextTurn } from "../../schema/turns.js";
import { CallError } from "../../wire/call-error.js";
import { defaultOf, standingFor } from "./defaults.js";
import { Follower, isSuspended } from "./follower.js";
import { type Args, type Given, optionsOf, type QueriedMethod } from "./method.js";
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
  private hasItems = false;
  private openedAt = Infinity;
  private isDue = false;

  constructor(
    private readonly follower: Follower,
    private readonly fold: Fold,
    private readonly signal: AbortSignal,
  ) {}

  get wasSteady(): boolean {
    return this.hasItems || Date.now() - this.openedAt >= STEADY_MS;
  }

  readonly onResponse = ({ status }: { status: number }): void => {
    if (status < 300) this.openedAt = Math.min(this.openedAt, Date.now());
  };

  /** Gives the data as it is at the end. A list is copied for each update, so the items that come together make one. */
  async read(items: AsyncIterable<unknown>, isList: boolean, stopsAtFirst: boolean): Promise<unknown> {
    try {
      for await (const item of items) {
        this.fold.add(item);
        this.hasItems = true;
        if (stopsAtFirst) return this.fold.data();
        if (isList && !this.isDue) void nextTurn().then(() => this.publish());
        this.isDue = true;
        if (!isList) this.publish();
      }
      if (!this.signal.aborted) this.follower.end();
      this.isDue = false;
      return this.fold.data();
    } finally {
      this.publish();
    }
  }

  private publish(): void {
    const { isDue } = this;
    this.isDue = false;
    if (isDue && !this.signal.aborted) this.follower.publish(this.fold.data());
  }
}

const isGone = (error: unknown) => error instanceof CallError && error.code === "gone";

async function follow(
  method: QueriedMethod,
  args: Args,
  context: QueryFunctionContext,
  isList: boolean,
  newFold: () => Fold,
) {
  const { signal, client, queryKey } = context;
  const query = client.getQueryCache().find({ queryKey });
  if (!query) throw new CallError("aborted", `${method.plan.title} was not sent: its query has been removed`);
  const follower = Follower.ofAttempt(query, isList, client);
  // Nothing would ever close a stream that is not mounted. Only a list has an end that is worth waiting for.
  const stopsAtFirst = !follower.isForMount && (!isList || isSuspended(query.options));

  for (let isAnew = false; ; isAnew = true) {
    const opening = new Opening(follower, newFold(), signal);
    try {
      const items = method.invoke(args, { signal, onResponse: opening.onResponse }) as AsyncIterable<unknown>;
      return await opening.read(items, isList, stopsAtFirst);
    } catch (error) {
      if (signal.aborted) throw error;
      if (!isGone(error) || (isAnew && !opening.wasSteady)) {
        follower.fail(error, opening.wasSteady);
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
  const options = optionsOf(method, kind, args, given, (context) =>
    follow(method, args as Args, context, isList, newFold),
  );

  /** The one option that TanStack asks at every mount. Without it, a query that has fresh data from a server would go unseen. */
  function refetchInterval(query: Query): unknown {
    Follower.of(query, isList).notice();
    const asked =
      given.refetchInterval ??
      defaultOf("refetchInterval", { kind: "queries", key: options.queryKey }, method.notes.clientOf());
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
