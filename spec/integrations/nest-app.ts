// The sources of docs/nestjs.md in a project with the settings of `nest new`, which installs the packed package.
import { cpSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "chai";
import { examplesOf } from "../support/examples.js";
import { outside, packed, ROOT, run } from "../support/processes.js";

describe("a NestJS project", () => {
  const app = outside();

  before(() => {
    const filter = (path) => !path.endsWith("node_modules");
    cpSync(join(ROOT, "spec/integrations/nest-app"), app, { recursive: true, filter });
    for (const [name, code] of Object.entries(examplesOf(join(ROOT, "docs/nestjs.md"))))
      writeFileSync(join(app, "src", name), code);
    run(app, "npm", "install", packed());
  });

  function testsPassed(...command) {
    run(app, "npx", ...command, "--outputFile=report.json");
    return JSON.parse(readFileSync(join(app, "report.json"), "utf8")).numPassedTests;
  }

  it("compiles, also with the settings of an older project", () => {
    run(app, "npx", "tsc", "--noEmit", "--incremental", "false");
    const older = ["--module", "commonjs", "--moduleResolution", "node10", "--resolvePackageJsonExports", "false"];
    run(app, "npx", "tsc", ...older, "--outDir", "built");
    expect(readdirSync(join(app, "built/src"))).to.include("remoting.controller.js");
  });

  it("passes its e2e test", () => {
    expect(testsPassed("jest", "--config", "./test/jest-e2e.json", "--json")).to.equal(4);
  });

  for (const environment of ["node", "jsdom"]) {
    it(`runs the test clients in Jest's ${environment} environment`, () => {
      expect(testsPassed("jest", `--env=${environment}`, "--json")).to.equal(4);
    });

    it(`runs the test clients in Vitest's ${environment} environment`, () => {
      const options = ["--globals", `--environment=${environment}`, "--reporter=json"];
      expect(testsPassed("vitest", "run", "src/runners.spec.ts", ...options)).to.equal(4);
    });
  }
});
