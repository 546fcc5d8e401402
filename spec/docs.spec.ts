import { readdirSync } from "node:fs";
import { join } from "node:path";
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
  for (const page of PAGES.filter((page) => blocksOf(page, "ts").length && !page.endsWith("nestjs.md"))) {
    it(`${page.slice(ROOT.length)} has examples that compile and do what they say`, async () => {
      const port = await freePort();
      const url = `http://127.0.0.1:${port}`;
      const examples = examplesOf(page, port);
      const { compilerOptions } = JSON.parse(blocksOf(README, "json")[0]);
      const config = JSON.stringify({
        compilerOptions: { ...compilerOptions, rootDir: ".", skipLibCheck: true, declaration: true, types: ["node"] },
      });
      const folder = scratch({ ...examplesOf(README, port), ...examples, "tsconfig.json": config });
      const { code, stdout } = await tsc(["-p", folder]);
      expect(code, stdout).to.equal(0);

      const built = (name) => join(folder, name.replace(/ts$/, "js"));
      const listens = ([, code]) => /\.listen\(|\bserve\(/.test(code);
      for (const [name, code] of Object.entries(examples).filter(listens)) {
        await whileServing(built(name), url, async () => {
          const { json } = await request(`${url}${code.includes('"/api"') ? "/api" : ""}/StudentApi/byName`, {
            body: '["Mike"]',
            agent: false,
          });
          expect(json, name).to.include({ age: 23 });
        });
      }
      await whileServing(built("server.ts"), url, async () => {
        for (const [name, code] of Object.entries(examples).filter((example) => !listens(example))) {
          const { stderr, ...outcome } = await node([built(name)]);
          expect(outcome, `${name} ${stderr}`).to.deep.equal({ code: 0, stdout: expectedOutput(code) });
        }
      });
    });
  }

  it("link only to files and headings that exist", () => {
    for (const page of PAGES) expect(brokenLinksOf(page), page).to.deep.equal([]);
  });
});
