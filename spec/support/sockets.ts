import { once } from "node:events";
import http from "node:http";
import { toNodeHandler } from "class-remoting/node";
import { messagePort, webSocket } from "class-remoting/socket";
import { servePort } from "class-remoting/socket-server";
import { attachWebSocket } from "class-remoting/ws";
import { WebSocket } from "ws";
import { atExit } from "./hooks.js";
import { listen } from "./http.js";

/** HTTP, with a WebSocket at /socket beside it. */
export async function serveSockets(api, options = {}, port = 0, handler = toNodeHandler(api)) {
  const server = http.createServer(handler);
  attachWebSocket(server, api, { path: "/socket", ...options });
  const sockets = new Set();
  server.on("connection", (socket) => sockets.add(socket.once("close", () => sockets.delete(socket))));
  const baseUrl = await listen(server, port);
  const cut = () => sockets.forEach((socket) => socket.destroy());
  return { server, baseUrl, url: `${baseUrl.replace("http", "ws")}/socket`, sockets, cut };
}

export function socketTo(url, options = {}) {
  const transport = webSocket(url, { WebSocket, ...options });
  atExit(() => transport.close());
  return transport;
}

export function portTo(api, options = {}) {
  const { port1, port2 } = new MessageChannel();
  servePort(api, port1, options);
  atExit(() => port1.close());
  return messagePort(port2, options);
}

/** A socket that speaks frames by hand. `frames` gathers what comes, and `closed` gives the code and the reason. */
export async function rawSocket(url, { greets = true, ...options } = {}) {
  const socket = new WebSocket(url, options);
  const frames = [];
  socket.on("message", (data) => {
    const [line] = data.toString().split("\n", 1);
    frames.push({ ...JSON.parse(line), payload: data.toString().slice(line.length + 1) });
  });
  const closed = new Promise((resolve) => socket.on("close", (code, reason) => resolve([code, reason.toString()])));
  await once(socket, "open");
  socket.on("error", () => undefined);
  const send = (head, payload = "") => socket.send(`${JSON.stringify(head)}\n${payload}`);
  if (greets) send({ type: "hello", version: 1 });
  const call = (id, path, payload = "", headers = {}) => send({ type: "call", id, path, headers }, payload);
  return { socket, frames, closed, send, call };
}
