// The life of a call, on any transport: admission, middleware, input, implementation, arguments, claim, method, encoding,
// disposal, record, log. Each `await` costs a turn of the microtask queue, so a step is awaited only if it must be.
import { isThenable } from "../schema/kinds.js";
import { byteLength } from "../wire/bytes.js";
import type { Span } from "../wire/tracing.js";
import { captureContext } from "./async-context.js";
import { CallState } from "./call-state.js";
import { Deadline } from "./deadline.js";
import { endCall, type Thrown } from "./ending.js";
import type { Failure } from "./failure.js";
import type { Inbound } from "./inbound.js";
import { closing } from "./lifetime.js";
import { runMiddleware } from "./middleware.js";
import { Observer } from "./observer.js";
import type { Operation } from "./operation.js";
import type { ResponseDraft } from "./response.js";
import type { EncodedResult } from "./result.js";
import { recordOutcome, replayedValue, replayOn } from "./store/recorded.js";
import { ResultStream } from "./stream.js";

/** How a call came out, and what it asked of its response. */
export type Outcome = { draft: ResponseDraft | undefined } & (
  | { kind: "result"; result: EncodedResult }
  | { kind: "stream"; stream: ResultStream }
  | { kind: "failure"; failure: Failure }
);

/** A recorded outcome must serve whoever asks for it later. */
const ONLY_JSON = { wanted: () => ({ binary: false, raw: false }) };

async function invoke(operation: Operation, call: CallState, inbound: Inbound): Promise<unknown> {
  const { key, streams, once, returns } = operation.method;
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
  const idempotencyKey = once ? inbound.idempotencyKey() : undefined;
  if (idempotencyKey !== undefined) {
    await operation.settings.once?.enter(call, idempotencyKey, input, () => inbound.hasLeft());
    if (call.replay) return replayedValue(call.replay, returns);
  }
  if (streams) call.inContext = captureContext();
  return await method.apply(implementation, args);
}

function start(operation: Operation, call: CallState, inbound: Inbound): Promise<unknown> {
  const { middleware, settings } = operation;
  inbound.admit();
  if (settings.lifetime.closed) throw closing();
  if (!middleware.length) return invoke(operation, call, inbound);
  return runMiddleware(middleware, call, () => invoke(operation, call, inbound));
}

/** From here on the stream ends the call. */
function openStream(items: unknown, operation: Operation, call: CallState, inbound: Inbound, observer?: Observer) {
  const { title, steps, settings } = operation;
  const iterator = (items as Partial<AsyncIterable<unknown>> | null | undefined)?.[Symbol.asyncIterator]?.();
  if (!iterator) throw new TypeError(`${title} must return an async iterable. Write it as an async generator`);
  if (call.draft && !call.draft.allowsBody)
    throw new TypeError(`${title} is a stream, and the status ${call.draft.status} allows no body`);
  const { lifetime } = settings;
  // Middleware may have answered in place of the method.
  call.inContext ??= captureContext();
  const stream: ResultStream = new ResultStream(iterator, {
    call,
    failures: steps.failures,
    toJson: steps.encodeItem,
    onEnd(failure, { sentBytes, readerLeft }) {
      observer?.end(call, { failure, responseBytes: () => sentBytes, hasLeft: readerLeft });
      forget();
      lifetime.leave();
    },
  });
  const forget = lifetime.onClose(() => stream.close());
  inbound.onLeave(() => void stream.cancel());
  return stream;
}

async function run(operation: Operation, inbound: Inbound, span?: Span): Promise<Outcome> {
  const { logger, lifetime, timeout } = operation.settings;
  const call = new CallState(operation, inbound);
  const observer = logger || span ? new Observer(inbound, logger, span) : undefined;
  const deadline = timeout ? new Deadline(operation.title, timeout) : undefined;
  lifetime.enter();

  let result: EncodedResult | undefined;
  let thrown: Thrown | undefined;
  try {
    const work = start(operation, call, inbound);
    const value = await (deadline ? deadline.limit(work, call) : work);
    if (operation.method.streams) {
      const stream = openStream(value, operation, call, inbound, observer);
      deadline?.stop();
      return { kind: "stream", stream, draft: call.draft };
    }
    if (!call.replay) result = operation.steps.encodeResult(value, call.claim ? ONLY_JSON : inbound);
  } catch (error) {
    if (!call.replay) thrown = { error };
  }

  // What middleware does around a call was committed the first time.
  if (call.replay) call.failed = true;
  let failure: Failure | undefined;
  if (thrown || call.scope || call.abandoned || call.afterwards) {
    const ending = endCall(call, operation.steps.failures, thrown);
    failure = await (deadline ? deadline.limitEnding(ending, call) : ending);
  } else call.ended = call.settled = true;
  deadline?.stop();

  if (call.claim) await call.claim.finish(recordOutcome(failure, result?.body as string, call.draft));
  if (call.replay) {
    failure = replayOn(call.response, call.replay);
    result = { form: "json", body: call.replay.body };
  }

  const { draft } = call;
  if (observer) {
    const body = failure?.body ?? (draft?.allowsBody === false ? undefined : result?.body);
    observer.end(call, { failure, responseBytes: () => byteLength(body ?? "") });
  }
  lifetime.leave();
  return failure ? { kind: "failure", failure, draft } : { kind: "result", result: result as EncodedResult, draft };
}

/** Runs one call to its outcome. Never rejects. */
export function runCall(operation: Operation, inbound: Inbound): Promise<Outcome> {
  const { tracing } = operation.settings;
  if (!tracing) return run(operation, inbound);
  const own = inbound.origin.shared?.trace;
  const span = tracing.startServer(operation.service, operation.method.name, own ?? inbound.headers, !!own);
  return span.run(() => run(operation, inbound, span));
}
