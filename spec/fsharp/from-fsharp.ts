// Needs the .NET SDK, so `npm run test:fsharp` runs it and `npm test` does not.
import { cpSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { expect } from "chai";
import { createClient } from "class-remoting/client";
import { createApi } from "class-remoting/server";
import { request, serve } from "../support/http.js";
import { node, outside, ROOT, run, scratch, tsc } from "../support/processes.js";

describe("class-remoting from-fsharp", () => {
  let folder, assembly, shop;
  const convert = (...args) => node([join(ROOT, "dist/tooling/cli.js"), "from-fsharp", ...args], { cwd: folder });
  const load = (file) => import(pathToFileURL(join(folder, file)).href);

  /** Serves a contract with methods that give back their first argument, or else what `results` has. */
  function echoing(Contract, results = {}) {
    const implementation = new Contract();
    for (const key of Object.getOwnPropertyNames(Object.getPrototypeOf(Contract.prototype)))
      if (key !== "constructor") implementation[key] = results[key] ?? (async (value) => value);
    return serve(createApi().fromValue(Contract, implementation));
  }

  before(async () => {
    const project = outside();
    cpSync(join(ROOT, "spec/fsharp/project"), project, { recursive: true });
    process.env.DOTNET_CLI_TELEMETRY_OPTOUT = "1";
    run(project, "dotnet", "build", "--disable-build-servers", "--output", "out");
    assembly = join(project, "out/Shop.dll");
    folder = scratch();
    expect(await convert(assembly, "--type", "IShop", "-o", "shop.ts")).to.eql({ code: 0, stdout: "", stderr: "" });
    expect(await convert(assembly, "--type", "IShop", "--nullable-strings", "-o", "nulls.ts")).to.include({ code: 0 });
    shop = await load("shop.ts");
  });

  it("writes a module that compiles strictly, with the types that a caller expects", async () => {
    writeFileSync(
      join(folder, "uses.ts"),
      `import { createClient } from "class-remoting/client";
       import { IShop, type Order } from "./shop.js";
       export * as nulls from "./nulls.js";
       const shop = createClient(IShop);
       export const orders: Order[] = (await shop.orders(1)).Items;
       export const led = (await shop.team({ Name: "a", Members: [{}] })).Members[0]?.Leads?.Name.length;
       // @ts-expect-error an int64 is a bigint
       await shop.find(1);`,
    );
    const flags = [
      "strict",
      "exactOptionalPropertyTypes",
      "noUnusedLocals",
      "verbatimModuleSyntax",
      "erasableSyntaxOnly",
    ];
    const compilerOptions = {
      ...Object.fromEntries([...flags, "noEmit", "declaration"].map((flag) => [flag, true])),
      module: "nodenext",
      types: ["node"],
    };
    writeFileSync(join(folder, "tsconfig.json"), JSON.stringify({ compilerOptions, files: ["uses.ts"] }));
    expect(await tsc(["-p", folder])).to.include({ code: 0, stdout: "" });
  });

  it("names each use of a generic, and tells clashing names apart by their modules", () => {
    expect(Object.keys(shop)).to.include.members([
      ...["PageOfOrder", "PageOfPageOfListOfInt32", "TreeOfString", "TreeOfInt32"],
      ...["BillingAddress", "ShippingAddress", "ShopDate", "T", "_2ndTryPrime"],
    ]);
  });

  const WIRE = {
    team: { Name: "a", Members: [{ Leads: { Name: "b", Members: [] } }, { Leads: null }] },
    then: { Value: { class: { 'day of "week" */ ${x}': 3 } } },
    scalars: {
      ...{ Bool: true, Char: "A", SByte: -10, Byte: 255, UInt32: 4294967295, UInt64: "18446744073709551615" },
      ...{ Big: "-1", Weight: "NaN", Single: 1.5, At: "2024-03-05T14:07:09.123Z" },
      ...{ Offset: "2024-03-05T14:07:09.123+05:30", Time: "508291230000", Span: 90500, Bytes: "AQI=" },
      ...{ Link: "https://example.com/", Count: null, Maybe: { ValueSome: 5 } },
    },
    collections: {
      ...{ Array: ["extraSmall", "XL"], Seq: [1, null], Resizable: [2], Set: ["a"], HashSet: [1] },
      ...{ Map: { '[1,"a"]': 3 }, Dictionary: { a: "b" }, Long: [1, 2, 3, 4, 5, 6, 7, 8, "9"] },
      ...{ Struct: [1, { Email: "a@b" }], Choice: { Choice2Of2: "x" } },
      Anonymous: { Apple: { Card: ["4242", 738949] }, Zebra: 1 },
    },
  };
  for (const [method, value] of Object.entries(WIRE)) {
    it(`${method}: reads and writes Fable.Remoting's forms, with fields in F#'s order`, async () => {
      const response = await request(`${await echoing(shop.IShop)}/IShop/${method}`, { body: JSON.stringify([value]) });
      expect(response.text).to.equal(JSON.stringify(value));
    });
  }

  it("takes curried, tupled, unit and no arguments, and a Task", async () => {
    const order = { Id: 7n, Total: "12.50", Pay: { tag: "Cash" } };
    const url = await echoing(shop.IShop, {
      find: async (Id) => ({ ok: true, value: { ...order, Id } }),
      orders: async (Total, Note) => ({ Items: [{ ...order, Note }], Total }),
      pages: async () => ({ Items: [{ Items: [[1]], Total: 1 }], Total: 1 }),
      version: async () => "1",
      move: async ([bill, ship]) => void expect([bill.Street, ship.Dock]).to.eql(["a", 2]),
      tree: async ({ value: [left, text, right] }) => ({ tag: "Branch", value: [left, text.length, right] }),
    });
    const client = createClient(shop.IShop, { baseUrl: url });
    const leaf = { tag: "Leaf" };
    expect(await client.find(7n)).to.deep.nested.include({ "value.Id": 7n, "value.Total": "12.50" });
    expect(await client.orders(2, "n")).to.eql({ Items: [{ ...order, Note: "n" }], Total: 2 });
    expect((await client.pages()).Items[0].Items).to.eql([[1]]);
    expect(await client.version()).to.equal("1");
    expect(await client.move([{ Street: "a" }, { Dock: 2 }])).to.equal(undefined);
    expect(await client.tree({ tag: "Branch", value: [leaf, "abc", leaf] })).to.eql({
      tag: "Branch",
      value: [leaf, 3, leaf],
    });
  });

  it("takes a null string only with --nullable-strings, and still sends a trailing None", async () => {
    const body = '[{"Name":null,"Members":[]}]';
    const { IShop } = await load("nulls.ts");
    expect((await request(`${await echoing(shop.IShop)}/IShop/team`, { body })).status).to.equal(400);
    expect((await request(`${await echoing(IShop)}/IShop/team`, { body })).text).to.equal(body.slice(1, -1));
    expect(readFileSync(join(folder, "nulls.ts"), "utf8")).to.include("args: [t.int, t.option(t.string)]");
  });

  it("names each member that it cannot carry, and writes the rest", async () => {
    const { code, stdout, stderr } = await convert(assembly, "--type", "Shop.IPartly", "--type", "Billing.IClash");
    const reasons = Object.fromEntries(
      [...stderr.matchAll(/^IPartly\.(\w+) is left out: (.+)$/gm)].map((m) => m.slice(1)),
    );
    const expected = {
      ...{ table: "System.Data.DataTable", nested: "option of an option", unitOption: "of unit", noneKey: "key" },
      ...{ renamed: "CompiledName", endless: "Shop.Nested", callback: "function", grid: "dimensions" },
      ...{ anything: "System.Object", sync: "Async" },
    };
    expect(reasons).to.have.all.keys(expected);
    for (const [name, reason] of Object.entries(expected)) expect(reasons[name]).to.include(reason);
    expect(code).to.equal(0);
    expect(stdout).to.include("fine: { args: [t.int], returns: t.int }").and.include("// IPartly.table is left out");
    expect(stdout).to.include('contract("IClash"').and.not.include("const Holder");
  });

  for (const [type, message] of [
    ["IShopp", /no record named IShopp\. Its APIs are: .*Shop\.IShop/],
    ["IClash", /Choose one of: .*Shop\.Billing\.IClash/],
    ["IGeneric", /IGeneric is generic/],
    ["Order", /no method can be carried/],
  ]) {
    it(`says what is wrong with --type ${type}`, async () => {
      const { code, stderr } = await convert(assembly, "--type", type);
      expect([code, message.test(stderr)], stderr).to.eql([2, true]);
    });
  }

  it("says so when the file is no assembly", async () => {
    expect((await convert("shop.ts", "--type", "IShop")).stderr).to.include("is no .NET assembly");
  });
});
