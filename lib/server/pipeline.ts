// The life of a call, on any transport: admission, middleware, input, implementation, arguments, method, encoding,
// disposal, log. Each `await` costs a turn of the microtask queue, so a step is awaited only if it must be.
import { isThenable } from "../schema/kinds.js";
import { byteLength } from "../wire/bytes.js";
import { captureContext } from "./async-context.js";
import { CallState } from "./call-state.js";
import { Deadline } from "./deadline.js";
import { endCall, type Thrown } from "./ending.js";
import type { Failure } from "./failure.js";
import type { Inbound } from "./inbound.js";
import { closing } from "./lifetime.js";
import { CLIENT_LEFT, log, type Logger } from "./log.js";
import { runMiddleware } from "./middleware.js";
import type { Operation } from "./operation.js";
import type { ResponseDraft } from "./response.js";
import type { EncodedResult } from "./result.js";
import { ResultStream } from "./stream.js";

/** How a call came out, and what it asked of its response. */
export type Outcome = { draft: ResponseDraft | undefined } & (
  | { kind: "result"; result: EncodedResult }
  | { kind: "stream"; stream: ResultStream }
  | { kind: "failure"; failure: Failure }
);

async function invoke(operation: Operation, call: CallState): Promise<unknown> {
  const { key, streams } = operation.method;
  const input = await call.input();
  call.throwIfInterrupted();
  const built = operation.implementationFor(call);
  const implementation = isThenable(built) ? await built : built;
  const read = call.argumentsFrom(input);
  const args = Array.isArray(read) ? read : await read;
  call.throwIfInterrupted();
  const method = implementation[key];
  if (typeof method !== "function")
    throw new TypeError(`The implementation that fromContext gave has no method ${key}`);
  if (streams) call.inContext = captureContext();
  return await method.apply(implementation, args);
}

function start(operation: Operation, call: CallState, inbound: Inbound): Promise<unknown> {
  const { middleware, settings } = operation;
  inbound.admit();
  if (settings.lifetime.closed) throw closing();
  if (!middleware.length) return invoke(operation, call);
  return runMiddleware(middleware, call, () => invoke(operation, call));
}

interface Finished {
  failure: Failure | undefined;
  /** Worked out only for a logger. */
  responseBytes: () => number;
  hasLeft?: boolean;
}

function logCall(logger: Logger, call: CallState, inbound: Inbound, startedAt: number, finished: Finished): void {
  const { failure, hasLeft, responseBytes } = finished;
  log(logger, {
    service: call.service,
    method: call.method.name,
    status: hasLeft || inbound.hasLeft() ? CLIENT_LEFT : (failure?.status ?? call.draft?.status ?? 200),
    duration: performance.now() - startedAt,
    requestBytes: inbound.inputBytes,
    responseBytes: responseBytes(),
    ...(failure && { error: failure.error }),
  });
}

/** From here on the stream ends the call. */
function openStream(items: unknown, operation: Operation, call: CallState, inbound: Inbound, startedAt: number) {
  const { title, steps, settings } = operation;
  const iterator = (items as Partial<AsyncIterable<unknown>> | null | undefined)?.[Symbol.asyncIterator]?.();
  if (!iterator) throw new TypeError(`${title} must return an async iterable. Write it as an async generator`);
  if (call.draft && !call.draft.allowsBody)
    throw new TypeError(`${title} is a stream, and the status ${call.draft.status} allows no body`);
  const { logger, lifetime } = settings;
  const stream: ResultStream = new ResultStream(iterator, {
    call,
    failures: steps.failures,
    toJson: steps.encodeItem,
    onEnd(failure, { sentBytes, readerLeft }) {
      const finished = { failure, responseBytes: () => sentBytes, hasLeft: readerLeft };
      if (logger) logCall(logger, call, inbound, startedAt, finished);
      forget();
      lifetime.leave();
    },
  });
  const forget = lifetime.onClose(() => stream.close());
  inbound.onLeave(() => void stream.cancel());
  return stream;
}

/** Runs one call to its outcome. Never rejects. */
export async function runCall(operation: Operation, inbound: Inbound): Promise<Outcome> {
  const { logger, lifetime, timeout } = operation.settings;
  const call = new CallState(operation, inbound);
  const startedAt = logger ? performance.now() : 0;
  const deadline = timeout ? new Deadline(operation.title, timeout) : undefined;
  lifetime.enter();

  let result: EncodedResult | undefined;
  let thrown: Thrown | undefined;
  try {
    const work = start(operation, call, inbound);
    const value = await (deadline ? deadline.limit(work, call) : work);
    if (operation.method.streams) {
      const stream = openStream(value, operation, call, inbound, startedAt);
      deadline?.stop();
      return { kind: "stream", stream, draft: call.draft };
    }
    result = operation.steps.encodeResult(value, inbound);
  } catch (error) {
    thrown = { error };
  }

  let failure: Failure | undefined;
  if (thrown || call.scope || call.abandoned) {
    const ending = endCall(call, operation.steps.failures, thrown);
    failure = await (deadline ? deadline.limitEnding(ending, call) : ending);
  } else call.ended = true;
  deadline?.stop();

  const { draft } = call;
  if (logger) {
    const body = failure?.body ?? (draft?.allowsBody === false ? undefined : result?.body);
    logCall(logger, call, inbound, startedAt, { failure, responseBytes: () => byteLength(body ?? "") });
  }
  lifetime.leave();
  return failure ? { kind: "failure", failure, draft } : { kind: "result", result: result as EncodedResult, draft };
}
