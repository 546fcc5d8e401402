import { captureContext } from "../schema/async-context.js";
import { CallError } from "../wire/call-error.js";
import { Deadline } from "./deadline.js";
import type { ClientCall, Settings } from "./options.js";
import { randomKey } from "./outgoing.js";
import type { Plan } from "./plan.js";
import { encodedNow } from "./request.js";
import { closableAtOnce } from "./stream.js";

/** The first time, it is given the deadline that has run since the call began. */
type Send = (settings: Settings, begun?: Deadline) => unknown;

/** Until the call is first sent, `deadline` also ends middleware that waits. From then on its failure is middleware's to handle. */
function runMiddleware(plan: Plan, args: unknown[], given: Settings, deadline: Deadline, send: Send): Promise<unknown> {
  const { service, method } = plan;
  // Middleware may call `next` again, which must not run a `once` method again.
  const idempotencyKey = given.idempotencyKey ?? (method.once ? randomKey() : undefined);
  const settings = { ...given, idempotencyKey, encoded: encodedNow(plan, args, given.multipart) };
  let { signal } = settings;
  const call: ClientCall = {
    service,
    method,
    args,
    headers: {},
    get signal() {
      return (signal ??= new AbortController().signal);
    },
  };

  return new Promise((resolve, reject) => {
    // How `deadline` stands. Once it is handed on or released, each call that is sent has its own.
    let clock: "running" | "handed on" | "stopped" = "running";

    async function from(index: number): Promise<unknown> {
      const middleware = settings.use?.[index];
      if (middleware) return await middleware(call, () => from(index + 1));
      if (clock === "stopped") throw deadline.reason as CallError;
      const isFirst = clock === "running";
      clock = "handed on";
      return await send(
        { ...settings, headers: [...settings.headers, { ...call.headers }] },
        isFirst ? deadline : undefined,
      );
    }

    from(0)
      .finally(() => {
        if (clock !== "running") return;
        // Middleware has answered by itself. Should it send the call later, that has a deadline of its own.
        deadline.release();
        clock = "handed on";
      })
      .then(resolve, reject);
    deadline.onStop(() => {
      if (clock === "handed on") return;
      clock = "stopped";
      deadline.release();
      // eslint-disable-next-line @typescript-eslint/prefer-promise-reject-errors -- it is set by then
      reject(deadline.reason);
    });
  });
}

const deadlineOf = ({ title }: Plan, { timeout, signal }: Settings) => new Deadline(title, timeout, signal);

export const callThroughMiddleware = (plan: Plan, args: unknown[], settings: Settings, send: Send) =>
  runMiddleware(plan, args, settings, deadlineOf(plan, settings), send);

/** Middleware runs when the loop starts, in the async context in which the method was called. */
export function streamThroughMiddleware(
  plan: Plan,
  args: unknown[],
  settings: Settings,
  open: (settings: Settings) => AsyncGenerator,
): AsyncGenerator {
  const opened: AsyncGenerator[] = [];
  let deadline: Deadline | undefined;
  let isClosed = false;
  const inContext = captureContext();

  const send: Send = (own, begun) => {
    if (isClosed) throw new CallError("aborted", `${plan.title} was aborted`);
    // The loop over it may begin at any time, or never.
    begun?.release();
    opened.push(open(own));
    return opened.at(-1);
  };

  function stop(): void {
    isClosed = true;
    deadline?.abort();
    for (const stream of opened) stream.return(undefined).catch(() => undefined);
  }

  async function* items() {
    const begun = (deadline = deadlineOf(plan, settings));
    try {
      const iterable = await inContext(() => runMiddleware(plan, args, settings, begun, send));
      if (!(Symbol.asyncIterator in Object(iterable)))
        throw new CallError(
          "invalid_argument",
          `Middleware gave no stream for ${plan.title}. Return what next() gives`,
        );
      yield* iterable as AsyncIterable<unknown>;
    } finally {
      stop();
    }
  }
  return closableAtOnce(items(), stop);
}
