import { spawn } from "node:child_process";
import { once } from "node:events";
import { createClient } from "redis";
import { freePort } from "./examples.js";
import { atExit } from "./hooks.js";
import { findProgram } from "./programs.js";

const program = findProgram("redis-server");

if (!program)
  console.warn("The Redis specs are pending. Install it: apt-get install redis-server, or brew install redis.");

/** Like `describe`, but pending where there is no Redis. */
export const withRedis = (title, specs) => (program ? describe : describe.skip)(title, specs);

/** A Redis of its own, which keeps nothing on disk. */
export async function startRedis() {
  const port = await freePort();
  const url = `redis://127.0.0.1:${port}`;
  let child;
  async function start() {
    child = spawn(program, ["--bind", "127.0.0.1", "--port", String(port), "--save", "", "--appendonly", "no"]);
    await new Promise((resolve) => child.stdout.on("data", (data) => data.includes("Ready to accept") && resolve()));
  }
  async function stop() {
    child.kill("SIGKILL");
    await once(child, "exit");
  }
  async function connect() {
    const client = createClient({ url, socket: { reconnectStrategy: 50 } }).on("error", () => undefined);
    atExit(() => client.isOpen && client.destroy());
    return client.connect();
  }
  await start();
  atExit(() => child.kill("SIGKILL"));
  return { url, start, stop, connect, signal: (name) => child.kill(name) };
}
