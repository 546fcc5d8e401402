// Run in a process of its own, since OpenTelemetry's providers are global. Prints its spans and histograms.
import { createRequire } from "node:module";
import { metrics, SpanKind, trace } from "@opentelemetry/api";
import { HttpInstrumentation } from "@opentelemetry/instrumentation-http";
import { MeterProvider, MetricReader } from "@opentelemetry/sdk-metrics";
import { InMemorySpanExporter, NodeTracerProvider, SimpleSpanProcessor } from "@opentelemetry/sdk-trace-node";
import { ApiError, contract, t } from "class-remoting";
import { attempt, createClient as createAxiosClient } from "class-remoting/client";
import { createClient as createFetchClient } from "class-remoting/fetch-client";
import { toNodeHandler } from "class-remoting/node";
import { openTelemetry } from "class-remoting/otel";
import { createApi, provider } from "class-remoting/server";
import { webSocket } from "class-remoting/socket";
import { attachWebSocket } from "class-remoting/ws";
import { WebSocket } from "ws";

const tracing = openTelemetry();
const exporter = new InMemorySpanExporter();
new NodeTracerProvider({ spanProcessors: [new SimpleSpanProcessor(exporter)] }).register();
const reader = new (class extends MetricReader {
  async onForceFlush() {}
  async onShutdown() {}
})();
metrics.setGlobalMeterProvider(new MeterProvider({ readers: [reader] }));
if (process.argv[2] === "http") new HttpInstrumentation().enable();
if (process.argv[2] === "fetch") {
  const require = createRequire(new URL("../integrations/packages/", import.meta.url));
  new (require("@opentelemetry/instrumentation-undici").UndiciInstrumentation)();
}
const createClient = process.argv[2] === "fetch" ? createFetchClient : createAxiosClient;
const http = createRequire(import.meta.url)("http");

const tracer = trace.getTracer("spec");
const mark = (name) => tracer.startSpan(name).end();

const Api = contract("Api", {
  flaky: { args: [t.string], returns: t.string, idempotent: true },
  save: {},
  missing: {},
  count: { returns: t.stream(t.int) },
});
const transaction = provider(() => 0, { dispose: () => (mark("commit"), Promise.reject(new Error("hunter2"))) });
let tries = 0;
const api = createApi({ tracing, batch: true, onError() {} }).fromContext(Api, (call) => ({
  async flaky(secret) {
    mark("work");
    if (++tries === 1) throw new ApiError("unavailable", secret);
    return secret;
  },
  save: () => call.get(transaction),
  missing: () => Promise.reject(new ApiError("not_found", "hunter2")),
  async *count() {
    for (const step of [1, 2]) yield (mark(`step ${step}`), step);
  },
}));

const server = http.createServer(toNodeHandler(api));
attachWebSocket(server, api, { path: "/socket" });
await new Promise((resolve) => server.listen(0, "127.0.0.1", resolve));
const baseUrl = `http://127.0.0.1:${server.address().port}`;
const connect = (options) =>
  createClient(Api, { baseUrl, tracing, retry: { attempts: 2 }, auth: { token: () => "hunter2" }, ...options });
const [client, batching, onSocket] = [
  connect(),
  connect({ batch: true }),
  connect({ transport: webSocket(`${baseUrl}/socket`, { WebSocket }) }),
];

const root = (name, action) => tracer.startActiveSpan(name, (span) => attempt(action()).then(() => span.end()));
await root("retried", () => client.flaky("hunter2"));
await root("uncommitted", client.save);
await root("streamed", async () => {
  for await (const step of client.count()) mark(`read ${step}`);
});
await Promise.all([root("batched 1", batching.missing), root("batched 2", () => batching.flaky("hunter2"))]);
await root("socket 1", onSocket.missing);
await root("socket 2", () => onSocket.flaky("hunter2"));
await api.close();
await new Promise((resolve) => setTimeout(resolve, 50));

const spans = exporter.getFinishedSpans().map((span) => ({
  ...{
    name: span.name,
    kind: SpanKind[span.kind],
    id: span.spanContext().spanId,
    parent: span.parentSpanContext?.spanId,
  },
  ...{ attributes: span.attributes, status: span.status, events: span.events },
}));
const { scopeMetrics } = (await reader.collect()).resourceMetrics;
console.log(
  JSON.stringify({ spans, histograms: scopeMetrics.find(({ scope }) => scope.name === "class-remoting").metrics }),
);
process.exit();
