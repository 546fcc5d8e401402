import { execFile, execFileSync, fork } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";
import { atExit, shared } from "./hooks.js";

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

/** Runs Node to its end, which comes too soon for optimising its code to pay. */
export const node = (args, options = {}) =>
  new Promise((resolve) => {
    execFile(
      process.execPath,
      ["--no-opt", "--min-semi-space-size=16", ...args],
      { cwd: ROOT, timeout: 90_000, ...options },
      (error, stdout, stderr) => resolve({ code: error ? (error.code ?? error.signal) : 0, stdout, stderr }),
    );
  });

export const tsc = (args, options) => node([join(ROOT, "node_modules/@typescript/native/bin/tsc"), ...args], options);

/** A TypeScript file as one of JavaScript, for another process to load. Starting tsx there would take longer than the rest. */
export async function compiled(file) {
  const outfile = join(scratch(), "compiled.js");
  await build({
    entryPoints: [file],
    outfile,
    bundle: true,
    packages: "external",
    format: "esm",
    target: "es2022",
    keepNames: true,
  });
  return outfile;
}

const apartServer = shared(() => compiled(join(ROOT, "spec/support/apart-server.ts")));

/** Starts `apart-server.ts` in a process of its own. */
export async function serverApart({ flags = [], env = {} } = {}) {
  const child = fork(await apartServer(), {
    execArgv: ["--expose-gc", ...flags],
    env: { ...process.env, ...env },
  });
  atExit(() => child.kill());
  const [port] = await once(child, "message");
  return `http://127.0.0.1:${port}`;
}
