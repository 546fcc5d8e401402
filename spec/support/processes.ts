import { execFile, execFileSync, fork } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { atExit } from "./hooks.js";

export const ROOT = fileURLToPath(new URL("../..", import.meta.url));

/** A folder inside the project, so that its files find the project's packages. */
export function scratch(files = {}, parent = ROOT) {
  mkdirSync(join(parent, ".scratch"), { recursive: true });
  const folder = mkdtempSync(join(parent, ".scratch", "spec-"));
  atExit(() => rmSync(folder, { recursive: true, force: true }));
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content);
  }
  return folder;
}

/** An empty folder outside the project. */
export function outside() {
  const folder = mkdtempSync(join(tmpdir(), "class-remoting-"));
  atExit(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

export function run(cwd, command, ...args) {
  try {
    return execFileSync(command, args, { cwd, encoding: "utf8", stdio: "pipe" });
  } catch (error) {
    throw new Error(`${command} ${args.join(" ")} failed:\n${error.stdout}${error.stderr}`, { cause: error });
  }
}

/** The path of a new tarball of the package. */
export function packed() {
  const folder = outside();
  run(ROOT, "npm", "pack", "--pack-destination", folder);
  return join(folder, readdirSync(folder)[0]);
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
