// Load from wrk on one core, with the servers on another. Without wrk and taskset, load.ts takes over.
import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { availableParallelism, tmpdir } from "node:os";
import { join } from "node:path";

export const hasWrk =
  availableParallelism() > 1 && ["wrk", "taskset"].every((name) => !spawnSync(name, ["--version"]).error);

/** The cores that this process may use. */
const [serverCore, loadCore] = hasWrk
  ? coresOf(spawnSync("taskset", ["-pc", String(process.pid)]).stdout.toString())
  : [];

function coresOf(answer: string): string[] {
  const [, first, mark, second] = /: (\d+)([,-])(\d+)/.exec(answer)!;
  return [first!, mark === "-" ? String(Number(first) + 1) : second!];
}

export function pin(pid: number, role: "server" | "load"): void {
  if (hasWrk) spawnSync("taskset", ["-apc", (role === "server" ? serverCore : loadCore)!, String(pid)]);
}

const folder = mkdtempSync(join(tmpdir(), "class-remoting-wrk-"));
process.on("exit", () => rmSync(folder, { recursive: true }));

/** Answers a second, over 32 connections. Any error fails it. */
export async function wrk(port: number, path: string, body: string, milliseconds: number): Promise<number> {
  const script = join(folder, "post.lua");
  writeFileSync(
    script,
    `wrk.method = "POST"\nwrk.headers["Content-Type"] = "application/json"\nwrk.body = [==[${body}]==]`,
  );
  const child = spawn("taskset", [
    "-c",
    loadCore!,
    "wrk",
    "-t1",
    "-c32",
    "-d10s",
    "--timeout",
    "10s",
    "-s",
    script,
    `http://127.0.0.1:${port}${path}`,
  ]);
  // wrk counts its own time in whole seconds, and reports when it is interrupted.
  setTimeout(() => child.kill("SIGINT"), milliseconds);
  const [output] = await Promise.all([child.stdout.toArray().then((chunks) => chunks.join("")), once(child, "exit")]);
  const rate = /Requests\/sec: +([\d.]+)/.exec(output)?.[1];
  if (!rate || /Non-2xx|Socket errors/.test(output)) throw new Error(`wrk on ${path}:\n${output}`);
  return Number(rate);
}
