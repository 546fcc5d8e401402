import { fileURLToPath } from "node:url";
import { toKoa } from "class-remoting/koa";
import { redisStore } from "class-remoting/redis";
import { memoryStore } from "class-remoting/server";
import Koa from "koa";
import { createClient } from "redis";
import { createTodoApi } from "./server/api.js";
import { openDatabase } from "./server/database.js";
import { servePage } from "./server/page.js";

const port = Number(process.env.PORT ?? 8080);
const db = await openDatabase(process.env.DATA ?? fileURLToPath(new URL(".data", import.meta.url)));

const url = process.env.REDIS_URL;
const store = url ? redisStore(await createClient({ url }).on("error", console.error).connect()) : memoryStore();
const api = await createTodoApi(db, 300, store);

const app = new Koa().use(toKoa(api)).use(await servePage());
app.listen(port, "127.0.0.1", () => console.log(`Open http://127.0.0.1:${port}`));

async function stop(): Promise<void> {
  await api.close();
  await db.close();
  process.exit();
}

for (const signal of ["SIGINT", "SIGTERM"]) process.once(signal, () => void stop());
