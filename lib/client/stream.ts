import { captureContext, type InContext } from "../schema/async-context.js";
import { CallError } from "../wire/call-error.js";
import type { TransportResponse } from "../wire/transport.js";
import { badResponse, networkError } from "./errors.js";
import { asChunks, eventsOf, isEvents } from "./events.js";
import { exchange } from "./exchange.js";
import type { Settings } from "./options.js";
import { type Outgoing, outgoing } from "./outgoing.js";
import type { Plan } from "./plan.js";
import { decoded, errorOf, outcomeOf, readJson } from "./response.js";
import { isPassing, type Setback, Steadiness } from "./retry.js";
import { collectChunks } from "./transports/http.js";

async function* itemsOf(response: TransportResponse, call: Outgoing, connection: Steadiness): AsyncGenerator {
  const { plan, deadline, settings } = call;
  const { limits, transport } = settings;
  const events = eventsOf(asChunks(response.body), plan.title, deadline, limits.itemBytes, transport.isLocal);
  deadline.stopClock();
  for await (const { name, data, id, fault } of events) {
    if (deadline.reason) throw deadline.reason;
    if (fault === "too large")
      throw badResponse(plan.title, `has an item of more than ${limits.itemBytes} bytes (limits.itemBytes)`, 200);
    if (fault) throw badResponse(plan.title, `is ${fault}`, 200);
    if (id !== undefined && plan.method.resumable) call.cursor = id;
    if (name === "end") return;
    if (data === undefined) continue;
    if (name === "error") throw errorOf(plan, Number(/"status":\s*(\d+)/.exec(data)?.[1] ?? 500), data);
    if (name !== "message") continue;
    connection.hasItems = true;
    const text = () => data;
    yield decoded(plan, response.status, text, (report) => readJson(plan, data, report));
  }
  throw networkError(plan.title, new Error("the stream was cut"));
}

/** A token that is refused sooner than this has hardly expired. */
const SHORTEST_TOKEN_MS = 5000;

/** The first may have been met with a refresh that another call had made long before. */
const MOST_REFUSALS = 2;

/** What a resumable stream must get over after this error. Throws it if the stream ends with it. */
function setbackOf(error: unknown, call: Outgoing, connection: Steadiness): Setback {
  const isRefused = error instanceof CallError && error.code === "unauthenticated" && !!call.settings.auth;
  const hasLasted = isRefused ? connection.age >= SHORTEST_TOKEN_MS : connection.wasSteady;
  call.failures = hasLasted ? 1 : call.failures + 1;
  call.refusals = (hasLasted || connection.hasItems ? 0 : call.refusals) + Number(isRefused);
  call.isResuming = true;
  if (isPassing(error)) return { kind: "passing" };
  if (isRefused && call.refusals <= MOST_REFUSALS) return { kind: "expired" };
  throw error;
}

/** Sends the call until its answer is a stream. Throws the error of one that is not. */
async function open(call: Outgoing, setback: Setback | undefined): Promise<TransportResponse> {
  const { plan, settings, span } = call;
  const response = await (span ? span.run(() => exchange(call, setback)) : exchange(call, setback));
  if (isEvents(response)) return response;
  const chunks = asChunks(response.body);
  const bytes = await collectChunks(() => call.deadline.wait(() => chunks.next()), settings.limits.responseBytes);
  return outcomeOf(plan, response, bytes, settings) as never;
}

/** A generator's own `return` would queue behind a `next` that waits on a quiet stream. `stop` ends that wait. */
export function closableAtOnce(generator: AsyncGenerator, stop: () => void): AsyncGenerator {
  const close = generator.return.bind(generator);
  generator.return = (value) => {
    stop();
    return close(value);
  };
  return generator;
}

/**
 * The call is sent when the loop starts, and closed however the loop ends. It is opened in `context`, or else in the async context
 * in which the loop starts. So a reconnection asks for the same user's token, whoever is reading by then.
 */
export function streamCall(
  plan: Plan,
  path: string,
  values: unknown[],
  settings: Settings,
  context?: InContext,
): AsyncGenerator {
  let call: Outgoing | undefined;

  function stop(): void {
    if (!call) return;
    call.isClosed = true;
    call.deadline.end();
  }

  async function* items() {
    call = outgoing(plan, path, values, settings);
    const inContext = context ?? captureContext();
    let thrown: { error: unknown } | undefined;
    try {
      for (let setback: Setback | undefined; ;) {
        const response = await inContext(open.bind(null, call, setback));
        const connection = new Steadiness();
        connection.open();
        try {
          yield* itemsOf(response, call, connection);
          return;
        } catch (error) {
          if (!plan.method.resumable) throw error;
          setback = setbackOf(error, call, connection);
        }
      }
    } catch (error) {
      thrown = { error };
      throw error;
    } finally {
      stop();
      call.span?.end(thrown);
    }
  }
  return closableAtOnce(items(), stop);
}
