import { fork } from "node:child_process";
import { once } from "node:events";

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
