import { codeOfStatus, STATUS_OF_CODE } from "../contract/api-error.js";
import type { Span, SpanEnd, Tracing } from "../wire/tracing.js";
import type { Failure } from "./answer.js";
import type { CallState, Target } from "./call-state.js";
import type { Inbound } from "./inbound.js";
import { CLIENT_LEFT, log, type Logger, printError } from "./log.js";

export interface Finished {
  failure: Failure | undefined;
  /** Worked out only for a logger. */
  responseBytes: () => number;
  hasLeft?: boolean;
}

/** A server's span is an error only for the server's own faults. */
function spanEndOf(failure: Failure | undefined, hasLeft: boolean): SpanEnd {
  if (!failure) return { code: "ok", isError: false };
  if (hasLeft && failure.status === STATUS_OF_CODE.unavailable) return { code: "aborted", isError: false };
  return { code: codeOfStatus(failure.status) ?? "declared", isError: failure.status >= 500 };
}

/** A tracer that fails does not fail the call. */
function tracingSafely<T>({ service, method }: Pick<Target, "service" | "method">, step: () => T): T | undefined {
  try {
    return step();
  } catch (error) {
    printError(`${service}.${method.name}`, "could not be traced", error);
    return undefined;
  }
}

export function startSpan(tracing: Tracing, target: Target, inbound: Inbound): Span | undefined {
  const own = inbound.origin.shared?.trace;
  return tracingSafely(target, () =>
    tracing.startServer(target.service, target.method.name, own ?? inbound.headers, !!own),
  );
}

/** Tells the logger and the tracer of one call. An API with neither has none. */
export class Observer {
  private readonly startedAt = performance.now();

  constructor(
    private readonly inbound: Inbound,
    private readonly logger: Logger | undefined,
    private readonly span: Span | undefined,
  ) {}

  end(call: CallState, { failure, responseBytes, ...finished }: Finished): void {
    const { inbound, logger, span } = this;
    const hasLeft = !!finished.hasLeft || inbound.hasLeft();
    if (logger) {
      log(logger, {
        service: call.service,
        method: call.method.name,
        status: hasLeft ? CLIENT_LEFT : (failure?.status ?? call.draft?.status ?? 200),
        duration: performance.now() - this.startedAt,
        requestBytes: inbound.inputBytes,
        responseBytes: responseBytes(),
        ...(failure && { error: failure.error }),
        ...(failure?.advice && { advice: failure.advice }),
      });
    }
    if (span) tracingSafely(call, () => span.end(spanEndOf(failure, hasLeft)));
  }
}
