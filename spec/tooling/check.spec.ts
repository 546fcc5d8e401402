import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { isDeepStrictEqual } from "node:util";
import { expect } from "chai";
import { attempt, createClient } from "class-remoting/client";
import { msgpack } from "class-remoting/msgpack";
import { createApi } from "class-remoting/server";
import { shared } from "../support/hooks.js";
import { serve } from "../support/http.js";
import { compiled, node, ROOT, scratch } from "../support/processes.js";
import { CHANGES, contractOf } from "./fixtures/changes.js";

const cli = (args, env = {}) => node([join(ROOT, "dist/tooling/cli.js"), ...args], { env: { ...process.env, ...env } });
const fixture = (name) => join(ROOT, "spec/tooling/fixtures", name);

describe("check agrees with what happens when the old client calls the new server", () => {
  const reports = {};
  const clients = {};

  before(async () => {
    const file = join(scratch(), "contract.json");
    const changes = await compiled(fixture("changes.ts"));
    await cli(["snapshot", changes, "-o", file]);
    const implementation = Object.fromEntries(CHANGES.map(({ result }, index) => [`m${index}`, async () => result]));
    const baseUrl = await serve(createApi({ format: msgpack }).fromValue(contractOf("after"), implementation));
    for (const [name, flags, format] of [
      ["json", []],
      ["msgpack", ["--msgpack"], msgpack],
    ]) {
      reports[name] = await cli(["check", changes, "--against", file, ...flags], { SIDE: "after" });
      clients[name] = createClient(contractOf("before"), { baseUrl, format });
    }
  });

  const plain = (value) =>
    JSON.parse(JSON.stringify(value ?? null, (_, item) => (typeof item === "bigint" ? String(item) : item)));

  CHANGES.forEach(({ name, verdict, args = [], result }, index) => {
    it(`${name}: ${verdict}`, async () => {
      for (const format of ["json", "msgpack"]) {
        const { ok, value } = await attempt(clients[format][`m${index}`](...args));
        // A result may lack fields that the old client does not know, but what it has must be right.
        const isObject = typeof value === "object" && value !== null;
        const intact = ok && isDeepStrictEqual(plain(isObject ? { ...result, ...value } : value), plain(result));
        const flagged = new RegExp(`^BREAKING +Api\\.m${index}[.:]`, "m").test(reports[format].stdout);
        const breaks = verdict === "breaking" || verdict === format;
        expect({ format, flagged, failed: !intact }).to.deep.equal({ format, flagged: breaks, failed: breaks });
      }
    });
  });

  it("exits with 1, and lists each change with its path", () => {
    expect(reports.json.code).to.equal(1);
    expect(reports.json.stdout)
      .to.match(/^BREAKING +Api.m0.args.0.b: a new required field$/m)
      .and.match(/^safe +Api.m1.result.b: a new required field$/m);
  });
});

describe("the command", function () {
  this.timeout(60_000);

  it("knows that a discriminator on an argument's nested class breaks clients", async () => {
    const source = (options) => `import { contract } from "class-remoting";
      import { Type } from "class-transformer";
      import { IsString, ValidateNested } from "class-validator";
      class Pet {}
      class Visit {}
      IsString()(Pet.prototype, "name");
      for (const decorate of [ValidateNested(), Type(() => Pet, ${options})]) decorate(Visit.prototype, "pet");
      export const Api = contract("Api", { book: { args: [Visit] } });`;
    const tagged =
      '{ discriminator: { property: "kind", subTypes: [{ name: "cat", value: class Cat extends Pet {} }] } }';
    const folder = scratch({ "before.js": source("{}"), "after.js": source(tagged) });
    const [before, after, file] = ["before.js", "after.js", "contract.json"].map((name) => join(folder, name));
    await cli(["snapshot", before, "-o", file]);
    expect((await cli(["check", after, "--against", file])).stdout).to.match(/BREAKING +Api\.book/);
  });

  it("knows that removing once or resumable breaks clients, and OpenAPI shows both", async () => {
    const source = (flag) => `import { contract, t } from "class-remoting";
      export const Api = contract("Api", { pay: { args: [t.int], once: ${flag} }, watch: { returns: t.stream(t.int), resumable: ${flag} } });`;
    const folder = scratch({ "with.js": source(true), "without.js": source(false) });
    const [marked, plain, file] = ["with.js", "without.js", "contract.json"].map((name) => join(folder, name));
    await cli(["snapshot", marked, "-o", file]);
    expect((await cli(["check", plain, "--against", file])).stdout).to.match(
      /BREAKING +Api\.pay.*\nBREAKING +Api\.watch/,
    );
    await cli(["snapshot", plain, "-o", file]);
    expect((await cli(["check", marked, "--against", file])).stdout).to.include("0 breaking, 2 safe");
    const { paths } = JSON.parse((await cli(["openapi", marked])).stdout);
    expect([paths["/Api/pay"].post, paths["/Api/watch"].get].map(({ parameters }) => parameters[0].name)).to.deep.equal(
      ["Idempotency-Key", "Last-Event-ID"],
    );
  });

  it("from-fsharp says that it needs .NET, where there is none", async () => {
    const { code, stderr } = await cli(["from-fsharp", "package.json", "--type", "IShop"], { PATH: "" });
    expect(stderr).to.include("needs the .NET SDK");
    expect(code).to.equal(2);
  });

  const stored = readFileSync(fixture("format-1.json"), "utf8");
  const everything = shared(() => compiled(fixture("everything.ts")));
  const check = async (file) => cli(["check", await everything(), "--against", file, "--msgpack"]);

  for (const format of [1, 2])
    it(`opens a snapshot of format ${format}, and says what it cannot judge`, async () => {
      const { code, stdout } = await check(fixture(`format-${format}.json`));
      expect([code, stdout.includes("it has format 1")]).to.deep.equal([0, format === 1]);
      for (const part of [
        "0 breaking, 0 safe",
        "the custom rule notLeaked is code",
        "full_name: a @Transform is code",
        "a t.custom conversion is code",
      ])
        expect(stdout).to.include(part);
    });

  it("writes the same snapshot every time", async () => {
    expect((await cli(["snapshot", fixture("everything.ts")])).stdout).to.equal(
      readFileSync(fixture("format-2.json"), "utf8"),
    );
  });

  it("opens a snapshot that PowerShell saved", async () => {
    const folder = scratch({ "utf16.json": Buffer.from(`\ufeff${stored.replaceAll("\n", "\r\n")}`, "utf16le") });
    expect((await check(join(folder, "utf16.json"))).code).to.equal(0);
  });

  it("reads JavaScript, as ESM and as CommonJS, and ends though the module keeps a timer", async () => {
    const body = `class Api {}; remote()(Api.prototype, "ping", {}); service("Api")(Api); setInterval(() => {}, 1000);`;
    const folder = scratch({
      "a.mjs": `import { remote, service } from "class-remoting"; ${body} export const group = { work: { api: Api } }; export const other = {}; other.self = other; export const config = { get url() { throw new Error(); } };`,
      "b.cjs": `const { remote, service } = require("class-remoting"); ${body} module.exports = Object.assign({}, { Api });`,
    });
    writeFileSync(join(folder, "contract.json"), (await cli(["snapshot", join(folder, "a.mjs")])).stdout);
    expect(await cli(["check", join(folder, "b.cjs"), "--against", join(folder, "contract.json")])).to.include({
      code: 0,
      stdout: "No changes.\n",
    });
  });

  it("prints the OpenAPI document, and help", async () => {
    const { paths, info } = JSON.parse(
      (await cli(["openapi", "samples/students/contract.ts", "--api-version", "2.0.0"])).stdout,
    );
    expect([Object.keys(paths).length, info]).to.deep.equal([3, { title: "StudentApi", version: "2.0.0" }]);
    const help = await cli(["--help"]);
    expect([help.code, help.stdout.includes("Exit codes")]).to.deep.equal([0, true]);
  });

  it("exits with 2, and says why, when it cannot run", async () => {
    const folder = scratch({
      "newer.json": '{"formatVersion":3}',
      "other.json": "{}",
      "cut.json": stored.slice(0, 99),
      "odd.json": stored.replace('"kind": "int"', '"kind": "odd"'),
      "none.mjs": "export const a = 1;",
      "throws.mjs": "throw new Error('boom');",
    });
    const module = await everything();
    const against = (name) => ["check", module, "--against", join(folder, name)];
    const cases = [
      [[], "Name a command"],
      [["publish", "x"], "is no command"],
      [["check", "x"], "needs --against"],
      [["snapshot", "x", "--msgpack"], "no option --msgpack"],
      [["snapshot", "--what"], "Unknown option"],
      [["snapshot", "missing.ts"], "does not exist"],
      [["snapshot", join(folder, "none.mjs")], "exports no @service"],
      [["snapshot", join(folder, "throws.mjs")], "boom"],
      [against("newer.json"), "Upgrade class-remoting"],
      [against("other.json"), "no snapshot"],
      [against("cut.json"), "ends too early"],
      [against("odd.json"), "kind: expected one of"],
      [against("absent.json"), "cannot be read"],
    ];
    for (const [args, message] of cases) {
      const { code, stderr } = await cli(args);
      expect([code, stderr.includes(message)], stderr).to.deep.equal([2, true]);
    }
  });
});
