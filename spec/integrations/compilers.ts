import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "chai";
import { ESLint } from "eslint";
import tseslint from "typescript-eslint";
import { examplesOf } from "../support/examples.js";
import { node, ROOT, scratch } from "../support/processes.js";

const COMPILERS = {
  "5.9": "spec/integrations/packages/node_modules/typescript-5/bin/tsc",
  "7": "node_modules/@typescript/native/bin/tsc",
};

const IMPORTS = `import { contract, field, remote, service, t, unimplemented } from "class-remoting";
  import { createClient } from "class-remoting/fetch-client";
  import { createQueries } from "class-remoting/query";
  import { createApi } from "class-remoting/server";
  import { mockClient } from "class-remoting/testing";`;
const method = (options, signature) =>
  `@service("A") export class A { @remote(${options}) ${signature} { return unimplemented(); } }`;

/** Each mistake, and what its message must hold. */
const MISTAKES = {
  "return type": [
    method("{ returns: t.int }", "count(): Promise<string>"),
    "count: the method's return type",
    "Promise<number>",
  ],
  "parameter type": [
    method("{ args: [t.int] }", "find(id: string): Promise<void>"),
    "find: the method's parameters",
    "[number]",
  ],
  "forgotten args": [method("", "find(id: string): Promise<void>"), "find: the method's parameters", "[]"],
  "forgotten returns": [method("", "count(): Promise<number>"), "count: the method's return type", "Promise<void>"],
  "field type": ["export class M { @field(t.date) born!: string; }", "born: the property's type", "Date"],
  "forgotten t.option": ["export class M { @field(t.int) age?: number; }", "age: the property's type", "number"],
  implementation: [
    'createApi().fromValue(contract("A", { count: { returns: t.int } }), { count: async () => "1" });',
    "Promise<number>",
  ],
  "misspelt option of a contract": ['contract("A", { count: { retruns: t.int } });', "retruns"],
  "misspelt flag of a contract": [
    'contract("A", { count: { returns: t.int, idempotant: true } });',
    "idempotant is no option",
  ],
  "misspelt option of @remote": [method("{ idempotant: true }", "me(): Promise<void>"), "idempotant"],
  "misspelt option of a service": ['contract("A", { count: {} }, { throw: {} });', "'throw'"],
  "misspelt option of a client": ['createClient({ a: contract("A", { count: {} }) }, { baseURL: "" });', "baseURL"],
  "misspelt option of a query": [
    'createQueries(createClient(contract("A", { count: {} }))).count.queryOptions([], { staletime: 1 });',
    "staletime",
  ],
  "misspelt reduce": [
    'createQueries(createClient(contract("A", { all: { returns: t.stream(t.int) } }))).all.streamOptions([], { initialValue: 0, reducer: () => 1 });',
    "reducer",
  ],
  "misspelt name in invalidates": ['contract("A", { list: {}, add: { invalidates: ["lsit"] } });', "lsit"],
  "misspelt mock": ['mockClient({ a: contract("A", { count: {} }) }, { a: { cuont() {} } });', "cuont"],
  "misspelt meta of a contract": ['contract("A", { count: { meta: { signedin: true } } });', "signedin"],
  "misspelt meta": [
    `declare module "class-remoting" { interface Meta { signedIn?: boolean } }
     ${method("{ meta: { signedin: true } }", "me(): Promise<void>")}`,
    "signedin",
  ],
};

/** The options of Vite's react-ts template that bear on a contract. */
const VITE = {
  ...{ target: "es2023", module: "esnext", moduleResolution: "bundler", moduleDetection: "force", noEmit: true },
  ...{ verbatimModuleSyntax: true, erasableSyntaxOnly: true, noUnusedLocals: true, noUnusedParameters: true },
  noUncheckedSideEffectImports: true,
};

for (const [version, tsc] of Object.entries(COMPILERS)) {
  async function compile(files, options) {
    const compilerOptions = {
      target: "es2022",
      module: "nodenext",
      strict: true,
      skipLibCheck: true,
      rootDir: ".",
      ...options,
    };
    const folder = scratch({ ...files, "tsconfig.json": JSON.stringify({ compilerOptions }) });
    return (await node([join(ROOT, tsc), "-p", "."], { cwd: folder })).stdout;
  }

  describe(`TypeScript ${version}`, () => {
    for (const experimentalDecorators of [true, false]) {
      it(`names the member and what was expected, with ${experimentalDecorators ? "legacy" : "standard"} decorators`, async () => {
        const mistakes = Object.entries(MISTAKES);
        const files = Object.fromEntries(mistakes.map(([, [code]], index) => [`m${index}.ts`, `${IMPORTS}\n${code}`]));
        const errors = (await compile(files, { experimentalDecorators, noEmit: true })).split(/^(?=\S)/m);
        mistakes.forEach(([name, [, ...expected]], index) => {
          const message = errors.filter((error) => error.startsWith(`m${index}.ts`)).join("");
          for (const part of expected) expect(message, `${name}: ${message}`).to.include(part);
          expect(message, name).to.not.include("belongs on");
        });
      });
    }

    it("compiles the Conduit contract and its uses, with declarations", async () => {
      const names = [
        "samples/conduit/contract.ts",
        "spec/types/groups.ts",
        "spec/types/inferred.ts",
        "spec/types/signatures.ts",
        "spec/types/queries.ts",
      ];
      const files = Object.fromEntries(names.map((name) => [name, readFileSync(join(ROOT, name))]));
      expect(await compile(files, { experimentalDecorators: true, declaration: true, types: ["node"] })).to.equal("");
    });

    it("takes readonly collections, under exactOptionalPropertyTypes", async () => {
      const code = `${IMPORTS}
        export class M {
          @field(t.array(t.int)) ids!: readonly number[];
          @field(t.map(t.string, t.set(t.int))) groups!: ReadonlyMap<string, ReadonlySet<number>>;
          @field(t.option(t.string)) note?: string;
        }
        ${method("{ args: [t.array(M)], returns: t.object({ a: t.option(t.int) }) }", "all(list: readonly M[]): Promise<{ a?: number }>")}`;
      const options = { experimentalDecorators: true, exactOptionalPropertyTypes: true, noEmit: true };
      expect(await compile({ "a.ts": code }, options)).to.equal("");
    });

    it("takes the README's contract and client under Vite's react-ts template", async () => {
      const { "students.ts": contract, "client.ts": client } = examplesOf(join(ROOT, "README.md"));
      const files = { "students.ts": contract, "client.ts": client };
      expect(await compile(files, { ...VITE, experimentalDecorators: true })).to.equal("");
    });
  });
}

describe("typescript-eslint's recommended rules", () => {
  it("find nothing in the README's example", async () => {
    const eslint = new ESLint({ overrideConfigFile: true, overrideConfig: tseslint.configs.recommended });
    for (const [filePath, code] of Object.entries(examplesOf(join(ROOT, "README.md"))))
      expect((await eslint.lintText(code, { filePath }))[0].messages, filePath).to.deep.equal([]);
  });
});
