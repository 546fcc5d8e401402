// Run by `npm run test:package`. It needs the npm registry, and installs the last commit for the git case.
import { execFileSync } from "node:child_process";
import { mkdirSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { expect } from "chai";
import { build } from "esbuild";
import { blocksOf, examplesOf, freePort, whileServing } from "../support/examples.js";
import { atExit } from "../support/http.js";
import { node, ROOT } from "../support/processes.js";

const README = join(ROOT, "README.md");
const outside = mkdtempSync(join(tmpdir(), "class-remoting-"));
atExit(() => rmSync(outside, { recursive: true, force: true }));

function run(cwd, command, ...args) {
  try {
    return execFileSync(command, args, { cwd, encoding: "utf8", stdio: "pipe" });
  } catch (error) {
    throw new Error(`${command} ${args.join(" ")} failed:\n${error.stdout}${error.stderr}`, { cause: error });
  }
}

let tarball;
before(() => {
  run(ROOT, "npm", "pack", "--pack-destination", outside);
  tarball = join(outside, readdirSync(outside)[0]);
});

describe("the tarball", () => {
  it("passes publint", () => {
    expect(run(ROOT, "npx", "publint", "run", tarball, "--strict")).to.include("All good");
  });

  it("passes are-the-types-wrong", () => {
    expect(run(ROOT, "npx", "attw", tarball, "--profile", "esm-only")).to.include("class-remoting/client");
  });
});

for (const [source, specifier] of [
  ["the tarball", () => tarball],
  ["a git URL", () => `git+${pathToFileURL(ROOT)}`],
]) {
  describe(`installed from ${source} into an empty folder, as the README says`, () => {
    const folder = join(outside, source.replaceAll(" ", "-"));
    let url;

    before(async () => {
      const port = await freePort();
      url = `http://127.0.0.1:${port}`;
      mkdirSync(folder);
      const files = {
        ...examplesOf(README, port),
        "tsconfig.json": blocksOf(README, "json")[0],
        "package.json": '{ "type": "module" }',
      };
      for (const [name, content] of Object.entries(files)) writeFileSync(join(folder, name), content);
      for (const line of blocksOf(README, "sh")[1].trim().split("\n"))
        run(folder, ...line.split(" ").map((word) => (word.endsWith(".tgz") ? specifier() : word)));
    });

    const expectExampleToRun = (server, client) =>
      whileServing(join(folder, server), url, async () =>
        expect(await node([client], { cwd: folder })).to.deep.equal({ code: 0, stdout: "true\n", stderr: "" }),
      );

    it("runs the example built by tsc", async () => {
      run(folder, "npx", "tsc");
      await expectExampleToRun("server.js", "client.js");
    });

    it("runs the example bundled and minified by esbuild", async () => {
      // Koa and axios require Node's own modules, which an ES module bundle can do only with this line.
      const banner = {
        js: 'import { createRequire } from "node:module"; const require = createRequire(import.meta.url);',
      };
      await build({
        absWorkingDir: folder,
        entryPoints: ["server.ts", "client.ts"],
        outdir: "min",
        bundle: true,
        minify: true,
        platform: "node",
        format: "esm",
        banner,
      });
      await expectExampleToRun("min/server.js", "min/client.js");
    });

    it("lets a project write declarations for what it exports", () => {
      writeFileSync(
        join(folder, "exported.ts"),
        `import { standardSchema, t } from "class-remoting";
        import { createClient } from "class-remoting/client";
        import { toFetchHandler } from "class-remoting/fetch";
        import { provider } from "class-remoting/server";
        import { Cmd, createStore, RemoteData } from "class-remoting/state";
        import { createTestClient } from "class-remoting/testing";
        import { api } from "./api.js";
        import { Student, StudentApi } from "./students.js";
        export const all = [
          t.array(Student), standardSchema(Student), provider((call) => call), toFetchHandler(api),
          createClient(StudentApi), createTestClient(api, StudentApi),
          createStore({ init: () => [RemoteData.loaded(1), Cmd.none], update: (_: string, model) => [model, Cmd.none] }),
        ] as const;`,
      );
      expect(run(folder, "npx", "tsc", "--declaration", "--emitDeclarationOnly")).to.equal("");
    });

    it("loads by require, and brings its command but no other host", () => {
      expect(run(folder, process.execPath, "-p", 'typeof require("class-remoting/client").createClient')).to.equal(
        "function\n",
      );
      expect(JSON.parse(run(folder, "npx", "class-remoting", "snapshot", "api.js")).services).to.have.all.keys(
        "StudentApi",
      );
      expect(readdirSync(join(folder, "node_modules")))
        .to.include("axios")
        .and.not.include("fastify")
        .and.not.include("swagger-ui-dist");
    });
  });
}
