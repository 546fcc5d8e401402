// Starts the server and calls it. With --serve it stays up, on PORT or 8080.
import { once } from "node:events";
import type { AddressInfo } from "node:net";
import { tour } from "./client.js";
import { createApp } from "./server.js";

const staysUp = process.argv.includes("--serve");
const server = createApp().listen(staysUp ? Number(process.env.PORT ?? 8080) : 0, "127.0.0.1");
await once(server, "listening");
const origin = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;

await tour(`${origin}/api`);

if (staysUp) console.log(`Open ${origin}`);
else server.close();
