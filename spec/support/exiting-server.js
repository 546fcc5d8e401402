// A server whose calls end after SIGTERM, and which exits as soon as its API has closed.
import { once } from "node:events";
import { createServer } from "node:http";
import { contract, t } from "class-remoting";
import { toNodeHandler } from "class-remoting/node";
import { createApi } from "class-remoting/server";
import { attachWebSocket } from "class-remoting/ws";

const Slow = contract("Slow", { text: { args: [t.int], returns: t.string }, wait: { returns: t.stream(t.int) } });
const terminated = once(process, "SIGTERM");

const api = createApi({ batch: true }).fromContext(Slow, (call) => ({
  async text(length) {
    process.send("started");
    await terminated;
    return "a".repeat(length);
  },
  async *wait() {
    process.send("started");
    await once(call.signal, "abort");
    yield 0;
  },
}));

const server = createServer(toNodeHandler(api)).listen(0, "127.0.0.1", () => process.send(server.address().port));
attachWebSocket(server, api, { path: "/socket" });

await terminated;
server.close();
await api.close();
process.exit();
