// What the two ends of a call need of a tracer.

/** How a call came out: `ok`, `declared` for an error in `throws`, or a `CallError`'s code. */
export interface SpanEnd {
  code: string;
  isError: boolean;
}

export interface Span {
  /** Runs a job with this span as the active one. */
  run<T>(job: () => T): T;
  end(end: SpanEnd): void;
}

/** The fields that carry a trace from one end to the other, such as `traceparent`. */
export type TraceFields = Readonly<Record<string, string | undefined>>;

export interface ClientSpan extends Pick<Span, "run"> {
  readonly fields: TraceFields;
  end(thrown?: { error: unknown }): void;
}

/** Records a span for each call. `openTelemetry()` makes one. */
export interface Tracing {
  readonly name: string;
  /** @internal */
  startClient(service: string, method: string, baseUrl: string): ClientSpan;
  /** @internal Whether a header, by its lower-case name, carries a trace. */
  isField(name: string): boolean;
  /** @internal With `isOwn`, the call shares its connection, so its own fields outrank the span that is active. */
  startServer(service: string, method: string, fields: TraceFields, isOwn: boolean): Span;
}
