import { cpSync, readFileSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { gzipSync } from "node:zlib";
import { transform } from "@swc/core";
import { expect } from "chai";
import { ApiError, CallError } from "class-remoting";
import { createClient, withOptions } from "class-remoting/client";
import { createApi } from "class-remoting/server";
import { build } from "esbuild";
import { createApp } from "../../samples/students/server.js";
import { rejection } from "../support/contracts.js";
import { listen, post, serve } from "../support/http.js";
import { node, ROOT, scratch, tsc } from "../support/processes.js";

const load = (...path) => import(pathToFileURL(join(...path)).href);

const CONTRACT = `
import { arg, field, remote, service, t } from "class-remoting";
class Named { @field(t.string) name!: string; }
class Cat extends Named { @field(t.option(t.int)) lives?: number = 9; @field(t.option(t.date)) born?: Date; }
class Plain extends Cat {}
class Base { @remote({ returns: t.int }) async one(): Promise<number> { return 1; } }
@service("Api")
export class Api extends Base {
  @remote({ args: [arg("pet", t.oneOf({ Cat: Plain }))], returns: t.tuple(t.oneOf({ Cat }), Named) })
  async echo(pet: Plain): Promise<[Cat, Named]> { return [pet, pet]; }
}`;

const COMPILERS = {
  async tsc(folder) {
    expect(await tsc(["-p", folder])).to.include({ code: 0, stdout: "" });
  },
  esbuild: (folder) =>
    build({ entryPoints: [join(folder, "contract.ts")], outdir: folder, minify: true, target: "es2022" }),
  async SWC(folder, { experimentalDecorators: legacyDecorator, useDefineForClassFields }) {
    const options = {
      legacyDecorator,
      useDefineForClassFields,
      ...(!legacyDecorator && { decoratorVersion: "2023-11" }),
    };
    const { code } = await transform(CONTRACT, {
      jsc: { target: "es2022", parser: { syntax: "typescript", decorators: true }, transform: options },
    });
    writeFileSync(join(folder, "contract.js"), code);
  },
};

describe("every build of a contract gives the same bytes", () => {
  for (const [name, compile] of Object.entries(COMPILERS)) {
    for (const [experimentalDecorators, useDefineForClassFields] of [
      [true, true],
      [true, false],
      [false, true],
      [false, false],
    ]) {
      it(`${name}, ${experimentalDecorators ? "legacy" : "standard"} decorators, useDefineForClassFields ${useDefineForClassFields}`, async () => {
        const compilerOptions = {
          experimentalDecorators,
          useDefineForClassFields,
          strict: true,
          target: "es2022",
          module: "nodenext",
          rootDir: ".",
          declaration: true,
          skipLibCheck: true,
        };
        const folder = scratch({ "contract.ts": CONTRACT, "tsconfig.json": JSON.stringify({ compilerOptions }) });
        await compile(folder, compilerOptions);
        // Under another name, so that the specs' own loader cannot pick the TypeScript file instead.
        cpSync(join(folder, "contract.js"), join(folder, "built.mjs"));
        const { Api } = await load(folder, "built.mjs");
        const api = createApi().fromValue(Api, new Api());
        expect((await post(api, '[{"Cat":{"name":"Tom"}}]')).text).to.equal(
          '[{"Cat":{"name":"Tom","lives":9,"born":null}},{"name":"Tom"}]',
        );
        expect((await post(api, "[]", undefined, "one")).text).to.equal("1");
      });
    }
  }

  it("standard decorators refuse a wrong signature too", async () => {
    const wrong = CONTRACT.replace("name!: string", "name!: number").replace(
      "pet: Plain)",
      "pet: Plain, more: number)",
    );
    const folder = scratch({
      "contract.ts": wrong,
      "tsconfig.json":
        '{ "compilerOptions": { "strict": true, "module": "nodenext", "noEmit": true, "skipLibCheck": true } }',
    });
    expect((await tsc(["-p", folder])).stdout)
      .to.include("the property's type differs from its schema")
      .and.include("parameters differ from");
  });
});

describe("the package", () => {
  it("works as a minified client against an unminified server", async () => {
    const outfile = join(scratch(), "client.cjs");
    const contents = `import { tour } from "./samples/students/client.ts"; tour("${await listen(createApp().callback())}/api");`;
    await build({ stdin: { contents, resolveDir: ROOT }, outfile, bundle: true, minify: true, platform: "node" });
    expect((await node([outfile])).stdout)
      .to.include("adult? true")
      .and.include("A typed error: AlreadyEnrolled, Mike")
      .and.not.include("Student {");
  });

  it("honours @Exclude when a bundler gives the application another build of class-transformer", async () => {
    const outfile = join(scratch(), "server.mjs");
    const contents = `
      import { toFetchHandler } from "class-remoting/fetch";
      import { createApi } from "class-remoting/server";
      import { Remote } from "./spec/browser/remote-contract.ts";
      const handler = toFetchHandler(createApi().fromContext(Remote, () => ({ echo: async (parcel) => parcel })));
      const init = { method: "POST", headers: { "content-type": "application/json" }, body: '[{"b":"AQ==","secret":"x"}]' };
      console.log(await (await handler(new Request("http://localhost/Remote/echo", init))).text());`;
    const { metafile } = await build({
      stdin: { contents, resolveDir: ROOT },
      outfile,
      bundle: true,
      format: "esm",
      metafile: true,
    });
    expect(Object.keys(metafile.inputs)).to.include("node_modules/class-transformer/esm5/storage.js");
    expect((await node([outfile])).stdout).to.equal('{"b":"AQ=="}\n');
  });

  it("works beside a second copy of itself", async () => {
    const folder = scratch();
    cpSync(join(ROOT, "dist"), folder, { recursive: true });
    const [copy, copyOfClient] = [await load(folder, "index.js"), await load(folder, "client/index.js")];
    expect(copy.CallError).to.not.equal(CallError);
    class Note {}
    copy.field(copy.t.int)(Note.prototype, "id");
    class Api {}
    copy.remote({ args: [Note], returns: copy.t.array(Note) })(Api.prototype, "echo", {});
    copy.service("Api")(Api);
    const echo = async (note) => (note.id ? [note] : Promise.reject(new copy.ApiError("conflict", "no")));
    const baseUrl = await serve(createApi().fromValue(Api, { echo }));
    expect((await createClient(Api, { baseUrl }).echo({ id: 1 }))[0]).to.be.instanceOf(Note);
    const error = await rejection(withOptions(copyOfClient.createClient(Api, { baseUrl }), {}).echo({ id: 0 }));
    expect([
      error.code,
      error instanceof CallError,
      error instanceof ApiError,
      error instanceof class extends CallError {},
    ]).to.deep.equal(["conflict", true, false, false]);
  });

  it("exports these names and no others, to require too", () => {
    const require = createRequire(import.meta.url);
    const entries = Object.keys(JSON.parse(readFileSync(join(ROOT, "package.json"), "utf8")).exports).filter(
      (entry) => entry !== "./package.json",
    );
    expect(
      Object.fromEntries(
        entries.map((entry) => [
          entry,
          Object.keys(require(`class-remoting${entry.slice(1)}`))
            .sort()
            .join(" "),
        ]),
      ),
    ).to.deep.equal({
      ".": "ApiError CallError arg contract declaredError decode encode field remote service standardSchema t unimplemented",
      "./client": "attempt createClient withOptions",
      "./fetch-client": "attempt createClient withOptions",
      "./server": "createApi createTopic inProcess memoryStore propagate provider",
      "./koa": "addRoutes koaContext toKoa",
      "./node": "nodeRequest toNodeHandler",
      "./fastify": "fastifyRequest toFastify",
      "./fetch": "fetchArguments fetchRequest toFetchHandler",
      "./aws-lambda": "lambdaContext lambdaEvent toLambdaHandler toLambdaStreamHandler",
      "./azure-functions": "azureContext azureRequest toAzureHandler",
      "./testing": "createTestClient mockApi mockClient",
      "./state": "ApiCall Cmd RemoteData createStore",
      "./msgpack": "msgpack",
      "./dotnet": "dotnet",
      "./openapi": "toOpenApi",
      "./docs": "docsPage",
      "./zod": "fromZod",
      "./query": "createQueries decodeState encodeState filterOf",
      "./otel": "openTelemetry",
      "./socket": "messagePort webSocket",
      "./socket-server": "servePort serveWebSocket",
      "./ws": "attachWebSocket",
      "./redis": "redisStore",
    });
  });
});

describe("a browser bundle of a contract with rules and the client", () => {
  async function bundle(entry) {
    const contents = `export * from "class-remoting/${entry}"; export * from "./samples/todo/contract.ts";`;
    const { outputFiles, metafile } = await build({
      stdin: { contents, resolveDir: ROOT },
      bundle: true,
      minify: true,
      format: "esm",
      target: "es2022",
      write: false,
      metafile: true,
    });
    const inputs = Object.entries(Object.values(metafile.outputs)[0].inputs).flatMap(([path, { bytesInOutput }]) =>
      bytesInOutput ? [path] : [],
    );
    return { size: gzipSync(outputFiles[0].contents).length, inputs };
  }

  for (const [entry, budget] of Object.entries({ client: 57_000, "fetch-client": 35_000 })) {
    it(`holds no server code, and with /${entry} is at most ${budget / 1000} kB gzipped`, async () => {
      const { size, inputs } = await bundle(entry);
      if (process.env.CI) console.log(`\nBrowser bundle with /${entry}, gzipped: ${size} bytes`);
      expect(inputs).to.include("dist/client/client.js");
      const foreign = /^dist\/(server|hosts|tooling|cjs)|msgpack|generate|multipart-parser|koa/;
      expect(inputs.filter((path) => foreign.test(path))).to.deep.equal([]);
      expect(inputs.some((path) => path.startsWith("node_modules/axios"))).to.equal(entry === "client");
      expect(size).to.be.at.most(budget);
    });
  }
});
