import { createServer } from "node:http";
import { toKoa } from "class-remoting/koa";
import { msgpack } from "class-remoting/msgpack";
import { toNodeHandler } from "class-remoting/node";
import { createApi } from "class-remoting/server";
import { attachWebSocket } from "class-remoting/ws";
import Koa from "koa";
import { Bench, Feed, filler } from "../contract.js";

export const onNode = () => createServer(toNodeHandler(createApi().fromValue(Bench, new Bench())));

export const onNodeWithMsgpack = () =>
  createServer(toNodeHandler(createApi({ format: msgpack }).fromValue(Bench, new Bench())));

export function withBatchesAndSockets() {
  const api = createApi({ batch: true }).fromValue(Bench, new Bench()).fromValue(Feed, new Feed());
  const server = createServer(toNodeHandler(api));
  attachWebSocket(server, api, { path: "/socket" });
  return server;
}

/** An API of `methods` methods in all. */
function onKoaWith(methods: number) {
  const Filler = filler(methods - 3);
  performance.mark("defined");
  const api = createApi().fromValue(Filler, new Filler()).fromValue(Bench, new Bench());
  return createServer(new Koa().use(toKoa(api)).callback());
}

export const onKoa = () => onKoaWith(10);
export const onKoaLarge = () => onKoaWith(2000);
