import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, readFileSync } from "node:fs";
import { createServer } from "node:net";
import { dirname, join } from "node:path";
import { expect } from "chai";
import { sleep, until } from "./contracts.js";
import { request } from "./http.js";

export async function freePort() {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address();
  await once(server.close(), "close");
  return port;
}

export const blocksOf = (file, language) =>
  [...readFileSync(file, "utf8").matchAll(new RegExp(`^\`\`\`${language}\n([^]*?)^\`\`\``, "gm"))].map(
    ([, code]) => code,
  );

/** A page's TypeScript blocks by the file names in their first lines, with a free port in place of 8080. */
export function examplesOf(file, port = 8080) {
  return Object.fromEntries(
    blocksOf(file, "ts").map((code) => {
      const name =
        /^\/\/ ([\w.-]+\.ts)/.exec(code)?.[1] ??
        expect.fail(`An example in ${file} does not start with its file's name`);
      return [name, code.replaceAll("8080", port)];
    }),
  );
}

const headingsOf = (file) =>
  [...readFileSync(file, "utf8").matchAll(/^#+ (.*)/gm)].map(([, text]) =>
    text
      .toLowerCase()
      .replace(/[^\w -]/g, "")
      .replaceAll(" ", "-"),
  );

/** A page's links to files or headings that do not exist. */
export const brokenLinksOf = (page) =>
  [...readFileSync(page, "utf8").matchAll(/(?:\]\(|src=")(?!https?:)([^#)"]*)(?:#([^)]*))?[)"]/g)].flatMap(
    ([link, path, heading]) => {
      const target = path ? join(dirname(page), path) : page;
      return existsSync(target) && (!heading || headingsOf(target).includes(heading)) ? [] : [link];
    },
  );

/** What an example says that it prints. */
export const expectedOutput = (code) =>
  [...code.matchAll(/console\.log\(.*\); \/\/ (.*)/g)].map(([, line]) => `${line}\n`).join("");

/** Runs an example that listens, for as long as `action` takes. */
export async function whileServing(file, url, action) {
  const server = spawn(process.execPath, [file], { stdio: "inherit" });
  const exited = once(server, "exit");
  try {
    await until(() => request(url, { agent: false }).catch(() => sleep(30)));
    await action();
  } finally {
    server.kill();
    await exited;
  }
}
