import type { Attributes, Context, MeterProvider } from "@opentelemetry/api";
// By name, the import of `metrics` would fail on an early version before we could say why.
import * as api from "@opentelemetry/api";
import { isDeclared } from "../client/declared-errors.js";
import { unusablePeer } from "../contract/peers.js";
import { memoize } from "../schema/memoize.js";
import { CallError } from "../wire/call-error.js";
import { isNextSignal } from "../wire/next-signals.js";
import type { Span, SpanEnd, TraceFields, Tracing } from "../wire/tracing.js";
import { keepSingle } from "./undici-trace.js";

export type { Tracing };

const { context, metrics, propagation, ROOT_CONTEXT, SpanKind, SpanStatusCode, trace } = api;

const SYSTEM = "class-remoting";

/** The conventions' own, in seconds. */
const BUCKETS = [0.005, 0.01, 0.025, 0.05, 0.075, 0.1, 0.25, 0.5, 0.75, 1, 2.5, 5, 7.5, 10];

/** By provider, since one may be registered after the API is made. */
const histogramsOf = memoize((provider: MeterProvider) => {
  const histogram = (end: string) =>
    provider.getMeter(SYSTEM).createHistogram(`rpc.${end}.call.duration`, {
      unit: "s",
      description: `The duration of a remote call, at the ${end}`,
      advice: { explicitBucketBoundaries: BUCKETS },
    });
  return { client: histogram("client"), server: histogram("server") };
});

/** Records no message of an error, which may quote an argument. */
function start(end: "client" | "server", name: string, parent: Context, more?: Attributes): Span & { inside: Context } {
  const attributes = { "rpc.system.name": SYSTEM, "rpc.method": name, ...more };
  const kind = end === "client" ? SpanKind.CLIENT : SpanKind.SERVER;
  const span = trace.getTracer(SYSTEM).startSpan(name, { kind, attributes }, parent);
  const inside = trace.setSpan(parent, span);
  const startedAt = performance.now();
  return {
    inside,
    run: (job) => context.with(inside, job),
    end({ code, isError }) {
      const outcome = { "rpc.status_code": code, ...(isError && { "error.type": code }) };
      if (isError) span.setStatus({ code: SpanStatusCode.ERROR });
      span.setAttributes(outcome).end();
      const seconds = (performance.now() - startedAt) / 1000;
      histogramsOf(metrics.getMeterProvider())[end].record(seconds, { ...attributes, ...outcome }, inside);
    },
  };
}

/** Only the host and the port: the rest of a URL may hold a credential. */
function addressOf(baseUrl: string): Attributes {
  const [, scheme, address, port] = /^(https?):\/\/(?:[^/]*@)?(\[[^\]]*\]|[^/:?#]+)(?::(\d+))?/i.exec(baseUrl) ?? [];
  if (!address) return {};
  return {
    "server.address": address.replace(/[[\]]/g, ""),
    "server.port": Number(port ?? (scheme === "https" ? 443 : 80)),
  };
}

function clientEndOf(thrown?: { error: unknown }): SpanEnd {
  if (!thrown) return { code: "ok", isError: false };
  if (isDeclared(thrown.error)) return { code: "declared", isError: true };
  if (isNextSignal(thrown.error)) return { code: "aborted", isError: false };
  const code = thrown.error instanceof CallError ? thrown.error.code : "_OTHER";
  return { code, isError: code !== "aborted" };
}

/** The active span is the HTTP instrumentation's, if it is of the trace that the caller names, or the caller names none. */
function parentOf(fields: TraceFields, isOwn: boolean): Context {
  const remote = propagation.extract(ROOT_CONTEXT, fields);
  if (isOwn) return remote;
  const [named, active] = [trace.getSpanContext(remote), trace.getSpanContext(context.active())];
  const isInside = active && (!named || named.traceId === active.traceId);
  return isInside ? context.active() : propagation.extract(context.active(), fields);
}

/**
 * Spans and duration histograms by OpenTelemetry's RPC conventions, through the providers that are registered globally.
 * No argument, result, header or error message is recorded.
 *
 * ```ts
 * createApi({ tracing: openTelemetry() });
 * createClient(StudentApi, { tracing: openTelemetry() });
 * ```
 */
export function openTelemetry(): Tracing {
  if (!(api as Partial<typeof api>).metrics) throw unusablePeer("@opentelemetry/api");
  return {
    name: "opentelemetry",
    startClient(service, method, baseUrl) {
      const span = start("client", `${service}/${method}`, context.active(), addressOf(baseUrl));
      const fields: Record<string, string> = {};
      // A frame's headers and a batch's fields are in lower case, as a host gives those of HTTP.
      propagation.inject(span.inside, fields, { set: (_, name, value) => (fields[name.toLowerCase()] = value) });
      keepSingle(fields);
      return { fields, run: (job) => span.run(job), end: (thrown) => span.end(clientEndOf(thrown)) };
    },
    isField: (name) => propagation.fields().some((field) => field.toLowerCase() === name),
    startServer: (service, method, fields, isOwn) => start("server", `${service}/${method}`, parentOf(fields, isOwn)),
  };
}
