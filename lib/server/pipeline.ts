// The steps of a call, on any transport: admission, middleware, input, implementation, arguments, method, encoding, ending,
// log. Each `await` costs a turn of the microtask queue, so a step is awaited only if it must be.
import type { ApiError } from "../contract/api-error.js";
import { isThenable } from "../schema/kinds.js";
import { byteLength } from "../wire/bytes.js";
import type { Span } from "../wire/tracing.js";
import type { Answer } from "./answer.js";
import { CallState } from "./call-state.js";
import { Deadline, interruptWhen } from "./deadline.js";
import { type Attempt, endCall } from "./ending.js";
import type { Inbound } from "./inbound.js";
import { closing } from "./lifetime.js";
import { bytesIfLong } from "./memory/budget.js";
import { runMiddleware } from "./middleware.js";
import { type Finished, Observer, startSpan } from "./observer.js";
import type { Operation } from "./operation.js";
import type { ResponseDraft } from "./response.js";
import { Sources } from "./sources.js";
import { ResultStream } from "./stream.js";

/** How a call came out, and what it asked of its response. */
export interface Outcome {
  answer: Answer | { kind: "stream"; stream: ResultStream };
  draft: ResponseDraft | undefined;
}

/** One call on its way through the steps. */
interface Run {
  operation: Operation;
  call: CallState;
  /** Only a stream has these. */
  sources: Sources | undefined;
  observer: Observer | undefined;
  /** False for a call that came after the API had closed. */
  isCounted: boolean;
}

const ONLY_JSON = { wanted: () => ({ binary: false, raw: false }) };

const deadlineOf = ({ title, settings }: Operation) =>
  settings.timeout ? new Deadline(title, settings.timeout) : undefined;

async function invoke({ operation, call, sources }: Run): Promise<unknown> {
  const { life } = call;
  const { answerRoom, wrapper } = operation;
  const { key } = operation.method;
  const input = await call.input();
  life.throwUnlessRunning();
  // Not before the body is whole: the room that is kept would keep that out.
  const release = answerRoom.isFull && !call.inbound.origin.isLocal ? await answerRoom.reserve(life) : undefined;
  try {
    const built = operation.implementationFor(call);
    const implementation = isThenable(built) ? await built : built;
    const read = call.argumentsFrom(input);
    const args = Array.isArray(read) ? read : await read;
    life.throwUnlessRunning();
    const method = implementation[key];
    if (typeof method !== "function")
      throw new TypeError(`The implementation that fromContext gave has no method ${key}`);
    const value = await (wrapper
      ? wrapper(call, () => method.apply(implementation, args))
      : method.apply(implementation, args));
    return sources ? await sources.add(value, "method") : value;
  } finally {
    release?.();
  }
}

function start(run: Run): Promise<unknown> {
  const { middleware } = run.operation;
  run.call.inbound.admit();
  if (!run.isCounted) throw closing();
  if (!middleware.length) return invoke(run);
  return runMiddleware(middleware, run.call, () => invoke(run), run.sources);
}

/** A shutdown also ends a stream that has not opened. Middleware may be waiting for its first item. */
function unlessClosed(work: Promise<unknown>, { operation, call }: Run): Promise<unknown> {
  const closed = new Promise<ApiError>((resolve) => {
    const forget = operation.settings.lifetime.onClose(() => resolve(closing()));
    void call.life.onEnd(forget);
  });
  return interruptWhen(closed, work, call.life);
}

function encode({ operation, call }: Run, value: unknown): Answer {
  const result = operation.steps.encodeResult(value, call.life.answering.kind === "kept" ? ONLY_JSON : call.inbound);
  const bodyBytes = bytesIfLong(result.body);
  operation.answerRoom.note(bodyBytes ?? result.body.length);
  return { kind: "result", result, bodyBytes };
}

/** The last step of every call. */
function conclude({ operation, call, observer, isCounted }: Run, finished: Finished): void {
  observer?.end(call, finished);
  call.inbound.release();
  if (isCounted) operation.settings.lifetime.leaveCall(call.inbound.origin);
}

/** From here on the stream ends the call. */
function openStream(run: Run, sources: Sources, value: unknown): ResultStream {
  const { operation, call } = run;
  const { title, steps, settings, answerRoom } = operation;
  if (call.draft && !call.draft.allowsBody)
    throw new TypeError(`${title} is a stream, and the status ${call.draft.status} allows no body`);
  const reading = sources.open(value);
  if (!reading) throw new TypeError(`${title} must return an async iterable. Write it as an async generator`);
  const stream: ResultStream = new ResultStream({
    ...steps.circumstances,
    call,
    sources,
    reading,
    newDeadline: () => deadlineOf(operation),
    isLogged: !!settings.logger,
    toJson(item) {
      const json = call.sharedItem?.textOf?.(item) ?? steps.encodeItem(item);
      answerRoom.note(json.length);
      return json;
    },
    roomForItem: () =>
      call.sharedItem && !call.inbound.origin.isLocal
        ? answerRoom.forShared(call.sharedItem.size, call.life)
        : undefined,
    onEnd(failure, { sentBytes, readerLeft }) {
      forget();
      conclude(run, { failure, responseBytes: () => sentBytes, hasLeft: readerLeft });
    },
  });
  if (stream.cursor) stream.cursor.isRelayed = sources.areSeveral;
  const forget = settings.lifetime.onClose(() => stream.close());
  call.inbound.onLeave(() => void stream.cancel());
  return stream;
}

function finishedWith(answer: Answer, draft: ResponseDraft | undefined): Finished {
  if (answer.kind === "failure") return { failure: answer, responseBytes: () => byteLength(answer.body) };
  return {
    failure: undefined,
    responseBytes: () => (draft?.allowsBody === false ? 0 : (answer.bodyBytes ?? byteLength(answer.result.body))),
  };
}

async function runSteps(operation: Operation, inbound: Inbound, span?: Span): Promise<Outcome> {
  const { logger, lifetime } = operation.settings;
  const call = new CallState(operation, inbound);
  const sources = operation.method.streams ? new Sources(call) : undefined;
  const observer = logger || span ? new Observer(inbound, logger, span) : undefined;
  const deadline = deadlineOf(operation);
  const run: Run = { operation, call, sources, observer, isCounted: lifetime.enterCall(inbound.origin) };

  let made: Answer | undefined;
  let thrown: Attempt | undefined;
  try {
    const work = sources ? unlessClosed(start(run), run) : start(run);
    const value = await (deadline ? deadline.limit(work, call.life) : work);
    if (sources) {
      const stream = openStream(run, sources, value);
      deadline?.stop();
      return { answer: { kind: "stream", stream }, draft: call.draft };
    }
    if (call.life.answering.kind !== "given") made = encode(run, value);
  } catch (error) {
    if (call.life.answering.kind !== "given") thrown = { kind: "threw", error };
    sources?.close();
  }

  const attempt = thrown ?? { kind: "returned", answer: made };
  const ending = endCall(call, attempt, operation.steps.circumstances, deadline);
  const failure = ending && (await ending);
  deadline?.stop();

  const { answering } = call.life;
  // A call that is not given its answer has either made one or failed.
  const answer = answering.kind === "given" ? answering.answer() : ((failure ?? made) as Answer);
  conclude(run, finishedWith(answer, call.draft));
  return { answer, draft: call.draft };
}

/** Runs one call to its outcome. Never rejects. */
export function runCall(operation: Operation, inbound: Inbound): Promise<Outcome> {
  const { tracing } = operation.settings;
  const span = tracing && startSpan(tracing, operation, inbound);
  return span ? span.run(() => runSteps(operation, inbound, span)) : runSteps(operation, inbound);
}
