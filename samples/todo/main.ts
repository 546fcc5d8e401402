import { fileURLToPath } from "node:url";
import { toKoa } from "class-remoting/koa";
import Koa from "koa";
import { createTodoApi } from "./server/api.js";
import { openDatabase } from "./server/database.js";
import { servePage } from "./server/page.js";

const port = Number(process.env.PORT ?? 8080);
const db = await openDatabase(process.env.DATA ?? fileURLToPath(new URL(".data", import.meta.url)));

const app = new Koa().use(toKoa(await createTodoApi(db))).use(await servePage());
app.listen(port, "127.0.0.1", () => console.log(`Open http://127.0.0.1:${port}`));

for (const signal of ["SIGINT", "SIGTERM"]) process.once(signal, () => void db.close().then(() => process.exit()));
