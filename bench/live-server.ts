import { createServer } from "node:http";
import { contract, t } from "class-remoting";
import { toNodeHandler } from "class-remoting/node";
import { redisStore } from "class-remoting/redis";
import { createApi, createTopic, memoryStore } from "class-remoting/server";
import { attachWebSocket } from "class-remoting/ws";
import { createClient } from "redis";

export class Live extends contract("Live", {
  plain: { args: [t.int], returns: t.int },
  once: { args: [t.int], returns: t.int, once: true },
  publish: { args: [t.number] },
  watch: { returns: t.stream(t.number), resumable: true },
  count: { args: [t.int], returns: t.stream(t.int) },
  state: { returns: t.object({ heap: t.int, resident: t.int, produced: t.int }) },
}) {}

export async function server(url?: string) {
  const store = url ? redisStore(await createClient({ url }).connect()) : memoryStore();
  const times = createTopic("times", t.number, { store });
  let produced = 0;
  const api = createApi({ once: { store, caller: () => "" } }).fromContext(Live, (call) => ({
    plain: async (value) => value,
    once: async (value) => value,
    publish: (time) => times.publish("all", time),
    async *watch() {
      call.cursor = await times.cursor("all");
      yield 0;
      yield* times.subscribe("all", call);
    },
    async *count(total) {
      for (produced = 0; produced < total;) yield produced++;
    },
    async state() {
      globalThis.gc!();
      const { heapUsed, rss } = process.memoryUsage();
      return { heap: heapUsed, resident: rss, produced };
    },
  }));
  const http = createServer(toNodeHandler(api));
  attachWebSocket(http, api, { path: "/socket" });
  return http;
}
