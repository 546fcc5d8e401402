import { Deadline } from "./deadline.js";
import { networkError } from "./errors.js";
import { asChunks, eventsOf, isEvents } from "./events.js";
import { exchange } from "./exchange.js";
import type { Settings } from "./options.js";
import { type Outgoing, outgoing } from "./outgoing.js";
import type { Plan } from "./plan.js";
import { decoded, errorOf, outcomeOf, readJson } from "./response.js";
import { backOff, isPassing } from "./retry.js";
import { collectChunks } from "./transports/http.js";

/** How far a stream has come, over all its connections. */
interface Progress {
  hasOpened: boolean;
  /** The cuts since its last item. */
  cuts: number;
}

async function* items(call: Outgoing, progress: Progress): AsyncGenerator {
  const { plan, deadline, settings, span } = call;
  const { limits, transport } = settings;
  const response = await (span ? span.run(() => exchange(call)) : exchange(call));
  const chunks = asChunks(response.body);
  if (!isEvents(response)) {
    const bytes = await collectChunks(() => deadline.wait(() => chunks.next()), limits.responseBytes);
    return outcomeOf(plan, response, bytes, settings);
  }

  deadline.stopClock();
  progress.hasOpened = true;
  for await (const { name, data, id } of eventsOf(chunks, plan.title, deadline, limits.itemBytes, transport.isLocal)) {
    if (deadline.reason) throw deadline.reason;
    if (id !== undefined && plan.method.resumable) call.cursor = id;
    if (name === "end") return;
    if (data === undefined) continue;
    if (name === "error") throw errorOf(plan, Number(/"status":\s*(\d+)/.exec(data)?.[1] ?? 500), data);
    if (name !== "message") continue;
    progress.cuts = 0;
    const text = () => data;
    yield decoded(plan, response.status, text, (report) => readJson(plan, data, report));
  }
  throw networkError(plan.title, new Error("the stream was cut"));
}

/** The call is sent when the loop starts, and closed however the loop ends. */
export function streamCall(plan: Plan, path: string, values: unknown[], settings: Settings): AsyncGenerator {
  let call: Outgoing | undefined;
  const generator = (async function* () {
    call = outgoing(plan, path, values, settings);
    const progress = { hasOpened: false, cuts: 0 };
    let thrown: { error: unknown } | undefined;
    try {
      for (;;) {
        try {
          yield* items(call, progress);
          return;
        } catch (error) {
          // Until it has opened, the deadline says how long to try.
          if (!plan.method.resumable || !progress.hasOpened || !isPassing(error)) throw error;
        } finally {
          call.deadline.release();
          call.deadline.abort();
        }
        const deadline = (call.deadline = new Deadline(plan.title, settings.timeout, settings.signal));
        // If the deadline ends the wait, the next attempt says so.
        await deadline.wait(() => backOff(++progress.cuts, undefined, deadline)).catch(() => undefined);
      }
    } catch (error) {
      thrown = { error };
      throw error;
    } finally {
      call.span?.end(thrown);
    }
  })();
  // A generator's own `return` would queue behind a `next` that waits on a quiet stream.
  const close = generator.return.bind(generator);
  generator.return = (value) => {
    call?.deadline.abort();
    return close(value);
  };
  return generator;
}
