import { once } from "node:events";
import http from "node:http";
import { toLambdaHandler } from "class-remoting/aws-lambda";
import { toFetchHandler } from "class-remoting/fetch";
import { toNodeHandler } from "class-remoting/node";
import { resultApi } from "./contracts.js";
import { atExit } from "./hooks.js";

export const JSON_HEADERS = { "content-type": "application/json" };

/** Listens on loopback, and gives the base URL. */
export async function listen(handler, port = 0) {
  const server = typeof handler === "function" ? http.createServer(handler) : handler;
  const sockets = new Set();
  server.on("connection", (socket) => sockets.add(socket.once("close", () => sockets.delete(socket))));
  await once(server.listen(port, "127.0.0.1"), "listening");
  atExit(() => {
    server.close();
    for (const socket of sockets) socket.destroy();
  });
  return `http://127.0.0.1:${server.address().port}`;
}

export const serve = (api) => listen(toNodeHandler(api));

export const answerOf = (status, headers, bytes) => ({
  status,
  headers,
  bytes,
  text: bytes.toString(),
  get json() {
    return JSON.parse(bytes.toString());
  },
});

/** One request over a socket, with exactly these headers. A body that is an array goes in chunks. */
export async function request(url, { method = "POST", headers = JSON_HEADERS, body, ...options } = {}) {
  const outgoing = http.request(url, { method, headers, ...options });
  if (Array.isArray(body)) for (const chunk of body) outgoing.write(chunk);
  outgoing.end(Array.isArray(body) ? undefined : body);
  const [response] = await once(outgoing, "response");
  // A body that was refused may still be on its way when its server is closed.
  outgoing.on("error", () => {});
  return answerOf(response.statusCode, response.headers, Buffer.concat(await response.toArray()));
}

/** One body to an API's `echo`, for specs that are about values and not about sockets. */
export async function post(api, body, headers = JSON_HEADERS, method = "echo") {
  const response = await toFetchHandler(api)(
    new Request(`http://localhost/Api/${method}`, { method: "POST", headers, body }),
  );
  return answerOf(response.status, Object.fromEntries(response.headers), Buffer.from(await response.arrayBuffer()));
}

/** As `post`, through the lightest host, for thousands of calls: a Request and a Response cost more than the call. No streams. */
export async function quickPost(api, body, headers = JSON_HEADERS) {
  const event = { httpMethod: "POST", path: "/Api/echo", headers, requestContext: {}, isBase64Encoded: true };
  const result = await toLambdaHandler(api)({ ...event, body: Buffer.from(body).toString("base64") });
  const bytes = Buffer.from(result.body, result.isBase64Encoded ? "base64" : "utf8");
  return answerOf(result.statusCode, result.headers, bytes);
}

/** The JSON that a server sends for a result. */
export const sent = async (schema, value) => (await post(resultApi(schema, value).api, "[]")).json;

/** A server that gives every request this answer. */
export const answering = (status, type, body, headers = {}) =>
  listen((incoming, response) => {
    incoming.resume().on("end", () => response.writeHead(status, { "content-type": type, ...headers }).end(body));
  });

export const multipart = (...parts) => ({
  headers: { "content-type": 'multipart/form-data; boundary="cut-here"' },
  body: Buffer.concat([
    ...parts.flatMap((part) => {
      const type = typeof part === "string" ? "application/json; charset=utf-8" : "application/octet-stream";
      return [`--cut-here\r\nContent-Type: ${type}\r\nContent-Disposition: form-data\r\n\r\n`, part, "\r\n"].map(
        (piece) => Buffer.from(piece),
      );
    }),
    Buffer.from("--cut-here--\r\n"),
  ]),
});
