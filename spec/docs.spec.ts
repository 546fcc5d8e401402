import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { pathToFileURL } from "node:url";
import { expect } from "chai";
import { blocksOf, brokenLinksOf, examplesOf, expectedOutput, freePort, whileServing } from "./support/examples.js";
import { request } from "./support/http.js";
import { node, ROOT, scratch, tsc } from "./support/processes.js";

const README = join(ROOT, "README.md");
const PAGES = [
  README,
  ...readdirSync(join(ROOT, "docs")).flatMap((name) => (name.endsWith(".md") ? [join(ROOT, "docs", name)] : [])),
];

describe("the docs", function () {
  this.timeout(90_000);

  // The NestJS page is run by `npm run test:integrations`.
  const pages = PAGES.filter((page) => blocksOf(page, "ts").length && !page.endsWith("nestjs.md"));
  let folder, port, compiled;

  // Each page has a folder with the README's files and its own, and one compiler run takes them all.
  before(async () => {
    port = await freePort();
    const { compilerOptions } = JSON.parse(blocksOf(README, "json")[0]);
    const config = JSON.stringify({
      compilerOptions: { ...compilerOptions, rootDir: ".", skipLibCheck: true, declaration: true, types: ["node"] },
    });
    const files = pages.flatMap((page) =>
      Object.entries({ ...examplesOf(README, port), ...examplesOf(page, port) }).map(([name, code]) => [
        join(basename(page), name),
        code,
      ]),
    );
    folder = scratch({ ...Object.fromEntries(files), "tsconfig.json": config });
    compiled = await tsc(["-p", folder]);
  });

  const built = (page, name) => join(folder, basename(page), name.replace(/ts$/, "js"));
  const listens = ([, code]) => /\.listen\(|\bserve\(/.test(code);
  const examplesIn = (page) => Object.entries(examplesOf(page, port));
  const urlOf = (port) => `http://127.0.0.1:${port}`;
  const importOf = (file) => `await import("${pathToFileURL(file)}");`;
  const script = (lines) => join(scratch({ "main.js": lines.join("\n") }), "main.js");

  it("have examples that compile", () => expect(compiled.code, compiled.stdout).to.equal(0));

  it("have servers that answer", async () => {
    for (const page of pages) {
      // One process for a page, in which each server has a port of its own.
      const servers = [];
      for (const [name, code] of examplesIn(page).filter(listens)) {
        const [own, file] = [await freePort(), built(page, `own-${name}`)];
        writeFileSync(file, readFileSync(built(page, name), "utf8").replaceAll(port, own));
        servers.push({ name, file, url: urlOf(own), base: code.includes('"/api"') ? "/api" : "" });
      }
      if (!servers.length) continue;
      await whileServing(script(servers.map(({ file }) => importOf(file))), servers.at(-1).url, async () => {
        for (const { name, url, base } of servers) {
          const { json } = await request(`${url}${base}/StudentApi/byName`, { body: '["Mike"]', agent: false });
          expect(json, `${page} ${name}`).to.include({ age: 23 });
        }
      });
    }
  });

  it("have other examples that print what they say, beside the README's server", () =>
    whileServing(built(README, "server.ts"), urlOf(port), async () => {
      // One process runs them all in their order. A page is done when it leaves Node nothing more to do.
      const [lines, expected] = [[], []];
      for (const page of pages) {
        const examples = examplesIn(page).filter((example) => !listens(example));
        lines.push(`console.log("${basename(page)}");`, ...examples.map(([name]) => importOf(built(page, name))));
        lines.push('await new Promise((resolve) => process.once("beforeExit", () => setImmediate(resolve)));');
        expected.push(`${basename(page)}\n`, ...examples.map(([, code]) => expectedOutput(code)));
      }
      const { code, stdout, stderr } = await node([script(lines)]);
      expect(stdout, stderr).to.equal(expected.join(""));
      expect(code, stderr).to.equal(0);
    }));

  it("link only to files and headings that exist", () => {
    for (const page of PAGES) expect(brokenLinksOf(page), page).to.deep.equal([]);
  });
});
