import { fork, spawn } from "node:child_process";
import { once } from "node:events";
import { readdirSync } from "node:fs";
import { join } from "node:path";

/** Starts a server in its own process, which ends when this one does. */
export async function spawnServer(
  module: string,
  name: string,
  { args = [] as string[], port = 0, flags = [] as string[] } = {},
) {
  const child = fork(new URL("child.ts", import.meta.url), [module, name, ...args], {
    env: { ...process.env, NODE_ENV: "production", PORT: String(port) },
    execArgv: [...process.execArgv, ...flags],
  });
  const died = once(child, "exit").then(() => Promise.reject(new Error(`${module} ${name} did not start`)));
  const [ready] = await Promise.race([once(child, "message"), died]);
  return { child, ...(ready as { port: number; startMs: number; definingMs: number }) };
}

/** The same on Bun. Its npm package keeps the program in one more package, for this platform. */
export async function spawnOnBun(name: string) {
  const packages = join(import.meta.dirname, "node_modules/@oven");
  const bun = join(packages, readdirSync(packages).sort()[0]!, "bin/bun");
  const child = spawn(bun, ["--no-install", join(import.meta.dirname, "servers/bun.ts"), name], {
    env: { ...process.env, NODE_ENV: "production", DO_NOT_TRACK: "1" },
    stdio: ["pipe", "pipe", "inherit"],
  });
  const died = once(child, "exit").then(() => Promise.reject(new Error(`${name} did not start on Bun`)));
  const [port] = await Promise.race([once(child.stdout, "data"), died]);
  return { child, port: Number(port) };
}
