// Stands in for the Functions host only. The conversions and the HTTP proxy are those of the real @azure/functions.
import { once } from "node:events";
import http from "node:http";
import Module, { createRequire } from "node:module";
import { atExit } from "../support/hooks.js";
import { listen } from "../support/http.js";

/** A copy of the library, registered with us as its host. */
function startWorker(handler, enableHttpStream) {
  const worker = {};
  const core = {
    log() {},
    setProgrammingModel: (model) => (worker.model = model),
    registerFunction: (_, registered) => (worker.handler = registered),
  };
  const require = createRequire(import.meta.url);
  const { _load } = Module;
  Module._load = (name, ...rest) => (name === "@azure/functions-core" ? core : _load(name, ...rest));
  try {
    delete require.cache[require.resolve("@azure/functions")];
    const { app } = require("@azure/functions");
    // The lowest version that we allow has no `setup`.
    if (enableHttpStream) app.setup({ enableHttpStream });
    app.http("api", { route: "{*path}", handler });
  } finally {
    Module._load = _load;
  }
  return worker;
}

let invocations = 0;

async function invoke({ model, handler }, invocationId, data, headers = {}) {
  const bindings = { req: { type: "httpTrigger", direction: "in" }, $return: { type: "http", direction: "out" } };
  const request = {
    inputData: [{ name: "req", data: { http: data } }],
    triggerMetadata: { Headers: { json: JSON.stringify(headers) } },
  };
  const invocation = model.getInvocationModel({ invocationId, metadata: { name: "api", bindings }, request, log() {} });
  const { context, inputs } = await invocation.getArguments();
  return invocation.getResponse(context, await invocation.invokeFunction(context, inputs, handler));
}

/** As ASP.NET's `Cookies.Append`, which the host calls, spells a cookie: it escapes the value. */
function cookieText({ name, value, path, expires, maxAge, secure, httpOnly }) {
  const attributes = [
    expires && `Expires=${new Date(expires.value.seconds * 1000).toUTCString()}`,
    maxAge && `Max-Age=${maxAge.value}`,
    `Path=${path?.value ?? "/"}`,
    secure?.value && "Secure",
    httpOnly?.value && "HttpOnly",
  ];
  return [`${name}=${encodeURIComponent(value)}`, ...attributes.filter(Boolean)].join("; ");
}

/** The host passes whole requests and responses as messages. */
export function bufferingAzure(handler) {
  const worker = startWorker(handler, false);
  return listen(async (request, response) => {
    const { method, url, headers } = request;
    const bytes = Buffer.concat(await request.toArray().catch(() => []));
    const data = { method, url: `http://${headers.host}${url}`, headers, body: bytes.length ? { bytes } : undefined };
    const {
      statusCode,
      headers: sent,
      cookies,
      body,
    } = (await invoke(worker, String(++invocations), data)).returnValue.http;
    const cookieHeaders = cookies.map((cookie) => ["set-cookie", cookieText(cookie)]);
    response
      .writeHead(Number(statusCode), [...Object.entries(sent), ...cookieHeaders].flat())
      .end(Buffer.from(body.bytes));
  });
}

/** The library's proxy would listen on every interface. */
async function proxyPort(model) {
  const { listen } = http.Server.prototype;
  http.Server.prototype.listen = function (done) {
    atExit(() => this.close().closeAllConnections());
    return listen.call(this, 0, "127.0.0.1", done);
  };
  try {
    return new URL((await model.getCapabilities({})).HttpUri).port;
  } finally {
    delete http.Server.prototype.listen;
  }
}

/** The host forwards each request to the library's proxy, and starts an invocation beside it. */
export async function streamingAzure(handler) {
  const worker = startWorker(handler, true);
  const port = await proxyPort(worker.model);
  return listen(async (request, response) => {
    const { method, url: path, headers } = request;
    const id = String(++invocations);
    const forwarded = {
      ...headers,
      connection: "keep-alive",
      "x-ms-invocation-id": id,
      "x-forwarded-host": headers.host,
      "x-forwarded-proto": "http",
    };
    const outgoing = request.pipe(
      http.request({ host: "127.0.0.1", port, method, path, headers: forwarded, agent: new http.Agent() }),
    );
    response.on("close", () => outgoing.on("error", () => {}).destroy());
    void invoke(worker, id, {}, headers);
    const [answer] = await once(outgoing, "response").catch(() => []);
    if (!answer) return response.destroy();
    if (!request.readableEnded) await once(request.unpipe().resume(), "end");
    answer
      .on("error", () => {})
      .pipe(response.writeHead(answer.statusCode, { ...answer.headers, connection: headers.connection }));
  });
}
