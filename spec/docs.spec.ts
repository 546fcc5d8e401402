import { readdirSync } from "node:fs";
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
  const url = () => `http://127.0.0.1:${port}`;

  it("have examples that compile", () => expect(compiled.code, compiled.stdout).to.equal(0));

  it("have servers that answer", async () => {
    for (const page of pages) {
      for (const [name, code] of examplesIn(page).filter(listens)) {
        await whileServing(built(page, name), url(), async () => {
          const path = `${code.includes('"/api"') ? "/api" : ""}/StudentApi/byName`;
          const { json } = await request(url() + path, { body: '["Mike"]', agent: false });
          expect(json, `${page} ${name}`).to.include({ age: 23 });
        });
      }
    }
  });

  it("have other examples that print what they say, beside the README's server", () =>
    whileServing(built(README, "server.ts"), url(), async () => {
      for (const page of pages) {
        // One process for a page, which runs its examples in their order.
        const examples = examplesIn(page).filter((example) => !listens(example));
        const imports = examples.map(([name]) => `await import("${pathToFileURL(built(page, name))}");`);
        const { stderr, ...outcome } = await node(["--input-type=module", "--eval", imports.join("")]);
        const stdout = examples.map(([, code]) => expectedOutput(code)).join("");
        expect(outcome, `${page} ${stderr}`).to.deep.equal({ code: 0, stdout });
      }
    }));

  it("link only to files and headings that exist", () => {
    for (const page of PAGES) expect(brokenLinksOf(page), page).to.deep.equal([]);
  });
});
