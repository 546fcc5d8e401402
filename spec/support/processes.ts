import { execFile, fork } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { atExit } from "./http.js";

export const ROOT = fileURLToPath(new URL("../..", import.meta.url));

/** A folder inside the project, so that its files find the project's packages. */
export function scratch(files = {}) {
  mkdirSync(join(ROOT, ".scratch"), { recursive: true });
  const folder = mkdtempSync(join(ROOT, ".scratch", "spec-"));
  atExit(() => rmSync(folder, { recursive: true, force: true }));
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content);
  }
  return folder;
}

/** Runs Node to its end. */
export const node = (args, options = {}) =>
  new Promise((resolve) => {
    execFile(process.execPath, args, { cwd: ROOT, timeout: 90_000, ...options }, (error, stdout, stderr) =>
      resolve({ code: error ? (error.code ?? error.signal) : 0, stdout, stderr }),
    );
  });

export const tsc = (args, options) => node([join(ROOT, "node_modules/@typescript/native/bin/tsc"), ...args], options);

/** Starts `apart-server.ts` in a process of its own. */
export async function serverApart({ flags = [], env = {} } = {}) {
  const child = fork(new URL("apart-server.ts", import.meta.url), {
    execArgv: ["--import=tsx", "--expose-gc", ...flags],
    env: { ...process.env, ...env },
  });
  atExit(() => child.kill());
  const [port] = await once(child, "message");
  return `http://127.0.0.1:${port}`;
}
