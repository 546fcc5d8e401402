import { once } from "node:events";
import type { AddressInfo } from "node:net";
import { createClient, withOptions } from "class-remoting/client";
import { toKoa } from "class-remoting/koa";
import Koa from "koa";
import { MusicStore } from "./contract.js";
import { api } from "./store.js";

const server = new Koa().use(toKoa(api)).listen(0, "127.0.0.1");
await once(server, "listening");

const store = createClient(MusicStore, { baseUrl: `http://127.0.0.1:${(server.address() as AddressInfo).port}` });
console.log("For everyone:", await store.albums());
console.log("With the header:", await withOptions(store, { headers: { "x-special-edition": "true" } }).albums());

server.close();
