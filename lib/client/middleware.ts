import { CallError } from "../wire/call-error.js";
import { Deadline } from "./deadline.js";
import type { ClientCall, Settings } from "./options.js";
import { type Prepared, randomKey } from "./outgoing.js";
import type { Plan } from "./plan.js";
import { bodyOf } from "./request.js";
import { closableAtOnce } from "./stream.js";

type Send<T = unknown> = (settings: Settings, prepared: Prepared) => T;

/** Encodes at once, since the caller may change its objects while middleware waits. A failure is kept for `next()`. */
function encodedNow(plan: Plan, args: unknown[], { multipart }: Settings): Prepared["body"] {
  try {
    const body = bodyOf(plan, args, multipart);
    return () => body;
  } catch (error) {
    return () => {
      throw error;
    };
  }
}

/** Until the call is first sent, `deadline` also ends middleware that waits. From then on its failure is middleware's to handle. */
function runMiddleware(plan: Plan, args: unknown[], given: Settings, deadline: Deadline, send: Send): Promise<unknown> {
  const { service, method } = plan;
  // Middleware may call `next` again, which must not run a `once` method again.
  const settings = method.once ? { ...given, idempotencyKey: given.idempotencyKey ?? randomKey() } : given;
  const body = encodedNow(plan, args, settings);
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
    let phase: "unsent" | "sent" | "stopped" = "unsent";

    async function from(index: number): Promise<unknown> {
      const middleware = settings.use?.[index];
      if (middleware) return await middleware(call, () => from(index + 1));
      if (phase === "stopped") throw deadline.reason as CallError;
      const isFirst = phase === "unsent";
      phase = "sent";
      return await send(
        { ...settings, headers: [...settings.headers, { ...call.headers }] },
        { body, deadline: isFirst ? deadline : undefined },
      );
    }

    from(0)
      .finally(() => phase === "sent" || deadline.release())
      .then(resolve, reject);
    deadline.onStop(() => {
      if (phase === "sent") return;
      phase = "stopped";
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
  open: Send<AsyncGenerator>,
): AsyncGenerator {
  const opened: AsyncGenerator[] = [];
  let deadline: Deadline | undefined;
  let start: (deadline: Deadline) => void;

  const send: Send = (own, prepared) => {
    // The loop over it may begin at any time, or never.
    prepared.deadline?.release();
    opened.push(open(own, { ...prepared, deadline: undefined }));
    return opened.at(-1);
  };
  const given = new Promise<Deadline>((resolve) => (start = resolve)).then((deadline) =>
    runMiddleware(plan, args, settings, deadline, send),
  );

  function stop(): void {
    deadline?.abort();
    for (const stream of opened) stream.return(undefined).catch(() => undefined);
  }

  async function* items() {
    start((deadline = deadlineOf(plan, settings)));
    try {
      const iterable = await given;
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
