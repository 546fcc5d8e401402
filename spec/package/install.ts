// Run by `npm run test:package`. It needs the npm registry, and installs the last commit for the git case.
import { mkdirSync, readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { expect } from "chai";
import { build } from "esbuild";
import { blocksOf, brokenLinksOf, examplesOf, freePort, whileServing } from "../support/examples.js";
import { node, outside, packed, ROOT, run } from "../support/processes.js";

const README = join(ROOT, "README.md");
const folders = outside();

let tarball;
before(() => (tarball = packed()));

describe("the tarball", () => {
  it("passes publint", () => {
    expect(run(ROOT, "npx", "publint", "run", tarball, "--strict")).to.include("All good");
  });

  it("passes are-the-types-wrong", () => {
    expect(run(ROOT, "npx", "attw", tarball)).to.include("class-remoting/client");
  });
});

for (const [source, specifier] of [
  ["the tarball", () => tarball],
  ["a git URL", () => `git+${pathToFileURL(ROOT)}`],
]) {
  describe(`installed from ${source} into an empty folder, as the README says`, () => {
    const folder = join(folders, source.replaceAll(" ", "-"));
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
        `import { contract, standardSchema, t } from "class-remoting";
        import { createClient } from "class-remoting/client";
        import { toFetchHandler } from "class-remoting/fetch";
        import { openTelemetry } from "class-remoting/otel";
        import { createTopic, inProcess, memoryStore, provider } from "class-remoting/server";
        import { webSocket } from "class-remoting/socket";
        import { Cmd, createStore, RemoteData } from "class-remoting/state";
        import { createTestClient } from "class-remoting/testing";
        import { api } from "./api.js";
        import { Student, StudentApi } from "./students.js";
        export class Inferred extends contract("Inferred", { save: { args: [t.partial(Student)], returns: t.result(t.int, t.json) } }) {}
        export const all = [
          inProcess(api), memoryStore(), createTopic("students", Student), webSocket("/"), openTelemetry(), createClient(Inferred),
          t.array(Student), standardSchema(Student), provider((call) => call), toFetchHandler(api),
          createClient(StudentApi), createTestClient(api, StudentApi),
          createStore({ init: () => [RemoteData.loaded(1), Cmd.none], update: (_: string, model) => [model, Cmd.none] }),
        ] as const;`,
      );
      expect(run(folder, "npx", "tsc", "--declaration", "--emitDeclarationOnly")).to.equal("");
    });

    it("has a README and docs whose links work", () => {
      const installed = join(folder, "node_modules/class-remoting");
      const pages = readdirSync(join(installed, "docs")).filter((name) => name.endsWith(".md"));
      for (const page of ["README.md", ...pages.map((name) => `docs/${name}`)])
        expect(brokenLinksOf(join(installed, page)), page).to.deep.equal([]);
    });

    it("is one copy, by import and by require", () => {
      const source = 'import("class-remoting").then(({ t }) => console.log(t === require("class-remoting").t))';
      expect(run(folder, process.execPath, "--input-type=commonjs", "-e", source)).to.equal("true\n");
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

describe("beside versions of its optional peers that it cannot use", () => {
  const folder = join(folders, "earlier-peers");
  const api = 'import { createApi } from "class-remoting/server"; const api = createApi();';

  before("installs", () => {
    mkdirSync(folder);
    writeFileSync(join(folder, "package.json"), '{ "type": "module" }');
    writeFileSync(join(folder, "contract.ts"), "");
    const peers = [
      ...["zod@3.25.76", "redis@4.7.1", "ws@7.5.10", "@opentelemetry/api@1.2.0", "@tanstack/query-core@4.36.1"],
      ...["fastify@4.29.1", "koa@2.13.0", "@azure/functions@3.5.1", "swagger-ui-dist@4.19.1", "tsx@3.14.0"],
    ];
    run(folder, "npm", "install", "--ignore-scripts", "--save-exact", ...peers);
    run(folder, "npm", "install", "--ignore-scripts", tarball);
  });

  const query = `import { QueryClient, MutationObserver } from "@tanstack/query-core";
    import { contract } from "class-remoting";
    import { createQueries } from "class-remoting/query";
    import { mockClient } from "class-remoting/testing";
    const { ping } = createQueries(mockClient(contract("Api", { ping: {} }), {}));
    const client = new QueryClient();`;

  for (const [advice, program] of [
    ["needs ws 8.4", `${api} (await import("class-remoting/ws")).attachWebSocket({}, api, { path: "/" })`],
    ["needs zod 4.1", '(await import("class-remoting/zod")).fromZod((await import("zod/v4")).string())'],
    ["a schema of zod 4", '(await import("class-remoting/zod")).fromZod((await import("zod")).string())'],
    ["version 5 or later", '(await import("class-remoting/redis")).redisStore((await import("redis")).createClient())'],
    ["needs @opentelemetry/api 1.3", '(await import("class-remoting/otel")).openTelemetry()'],
    ["needs @tanstack/query-core 5.89", `${query} await client.fetchQuery(ping.queryOptions([], { retry: false }))`],
    [
      "needs @tanstack/query-core 5.89 or",
      `${query} await new MutationObserver(client, ping.mutationOptions()).mutate([])`,
    ],
    [
      "needs fastify 5.0",
      `${api} await (await import("fastify")).default().register((await import("class-remoting/fastify")).toFastify(api))`,
    ],
    [
      "needs @azure/functions 4.0",
      `${api} await (await import("class-remoting/azure-functions")).toAzureHandler(api)({ executionContext: {} })`,
    ],
    ["needs swagger-ui-dist 5.17", `${api} createApi({ docs: (await import("class-remoting/docs")).docsPage() })`],
  ]) {
    it(`says "${advice}"`, async () => {
      const { stderr } = await node(["--input-type=module", "-e", program], { cwd: folder });
      expect(stderr).to.match(new RegExp(`^TypeError.*${advice}`, "m"));
    });
  }

  it('says "needs tsx 4.19"', () => {
    expect(() => run(folder, "npx", "class-remoting", "snapshot", "contract.ts")).to.throw("needs tsx 4.19");
  });
});
