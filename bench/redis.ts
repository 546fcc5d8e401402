import { spawn } from "node:child_process";
import { once } from "node:events";
import { freePort } from "./nginx.js";

/** Starts a Redis on loopback that keeps nothing on disk, and ends with this process. */
export async function startRedis() {
  const port = await freePort();
  const child = spawn("redis-server", [
    "--bind",
    "127.0.0.1",
    "--port",
    String(port),
    "--save",
    "",
    "--appendonly",
    "no",
  ]);
  process.on("exit", () => child.kill("SIGKILL"));
  await once(child, "spawn").catch(() => Promise.reject(new Error("This needs Redis: apt-get install redis-server")));
  await new Promise<void>((resolve) =>
    child.stdout.on("data", (data) => data.includes("Ready to accept") && resolve()),
  );
  return { child, url: `redis://127.0.0.1:${port}` };
}
