// Runs one export of one module in a process of its own: `child.ts <module> <export> [arguments]`.
import { once } from "node:events";

const [module, name, ...args] = process.argv.slice(2);
process.on("disconnect", () => process.exit());

const create = (await import(module!))[name!];
const started = performance.now();
const server = await create(...args);
await once(server.listen(Number(process.env.PORT ?? 0), "127.0.0.1"), "listening");
process.send!({
  port: server.address().port,
  startMs: performance.now() - started,
  definingMs: (performance.getEntriesByName("defined")[0]?.startTime ?? started) - started,
});
