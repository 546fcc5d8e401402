import { deepStrictEqual } from "node:assert";
import { expect } from "chai";
import { arg, t } from "class-remoting";
import { createClient } from "class-remoting/client";
import { dotnet } from "class-remoting/dotnet";
import { msgpack } from "class-remoting/msgpack";
import { createApi } from "class-remoting/server";
import { createTestClient } from "class-remoting/testing";
import { contract, echoApi, make, model, rejection } from "../support/contracts.js";
import { JSON_HEADERS, post, request } from "../support/http.js";
import { serverApart } from "../support/processes.js";

describe("a value that does not fit", () => {
  const REFUSED = [
    [t.boolean, '"no"'],
    [t.boolean, "1"],
    [t.string, "5"],
    [t.string, "null"],
    [t.void, "0"],
    [t.int, '"5"'],
    [t.int, "1.5"],
    [t.int, "9007199254740993"],
    [t.int, "1.00000000000000000001"],
    [t.int, "1e-400"],
    [t.number, "1e999"],
    [t.number, "NaN"],
    [t.number, "9007199254740993"],
    [t.float, "1e999"],
    [t.float, '"1.5"'],
    [t.json, "9007199254740993"],
    [t.json, "Infinity"],
    [t.int64, '"9223372036854775808"'],
    [t.int64, "1.5"],
    [t.int64, '""'],
    [t.int64, '"0x10"'],
    [t.int64, '"+-1"'],
    [dotnet.uint64, '"-1"'],
    [t.decimal, '"1,5"'],
    [t.decimal, "Infinity"],
    [t.decimal, "1e99999999"],
    [t.uuid, '"123"'],
    [t.date, '"2030-06-09T08:15:00"'],
    [t.date, '"2030-06-09"'],
    [t.date, '"2023-02-29T00:00:00Z"'],
    [t.date, '"2030-06-09T24:00:00Z"'],
    [t.date, "0"],
    [t.bytes, '"A"'],
    [t.bytes, '"A-_A"'],
    [t.bytes, '"A=AA"'],
    [t.bytes, "[256]"],
    [t.bytes, "[1.5]"],
    [t.enum({ A: 1, 1: "A" }), '"A"'],
    [t.tuple(t.int), "[1,2]"],
    [t.object({ a: t.option(t.int) }), "[]"],
    [t.record(t.int), "1.00000000000000000001"],
    [t.union({ A: t.int }), '"A"'],
    [t.union({ A: t.int, B: t.int }), '{"A":1,"B":1}'],
    [t.union({ A: null }), '"constructor"'],
    [dotnet.char, '"ab"'],
    [dotnet.dateOnly, "-1"],
    [dotnet.timeOnly, '"864000000000"'],
    [dotnet.float32, "0.123456789012"],
    [dotnet.dateTimeOffset, '"2030-06-09T08:15:00"'],
  ];
  REFUSED.forEach(([schema, json]) => {
    it(`is refused by path: ${json} as ${schema.format ?? schema.kind}`, async () => {
      const { api, seen } = echoApi(t.object({ items: t.array(schema) }));
      const { status, json: body } = await post(api, `[{"items":[${json}]}]`);
      expect([status, seen]).to.deep.equal([400, []]);
      expect(body.error.issues.map(({ path }) => path)).to.deep.equal([[0, "items", 0]]);
    });
  });

  it("is refused if it is a map with a key twice", async () => {
    expect((await post(echoApi(t.map(t.int64, t.int)).api, '[{"5":1,"+5":2}]')).text).to.include(
      "two keys of the map are equal",
    );
    const error = await rejection(
      echoApi(t.map(t.date, t.int)).client.echo(
        new Map([
          [new Date(0), 1],
          [new Date(0), 2],
        ]),
      ),
    );
    expect(error.message).to.include("two keys of the map are equal");
  });

  it("lists the known tags of a union", async () => {
    const { json } = await post(echoApi(t.union({ Cash: null, Card: t.string })).api, '[{"Cheque":1}]');
    expect(json.error.message).to.include('"Cash", "Card"').and.not.include("Cheque");
  });

  it("is not sent: an invalid date never becomes null", async () => {
    const { client, seen } = echoApi(t.option(t.date));
    const error = await rejection(client.echo(new Date("soonish")));
    expect(error).to.deep.include({ code: "invalid_argument", status: undefined });
    expect([error.issues[0].path, seen]).to.deep.equal([[0], []]);
  });

  it("is not sent: a Map as a record, or undefined where only null can travel", async () => {
    expect((await rejection(echoApi(t.record(t.int)).client.echo(new Map([["a", 1]])))).message).to.include(
      "a plain object",
    );
    expect(
      (await rejection(echoApi(t.array(t.option(t.nullable(t.int)))).client.echo([undefined]))).issues[0].path,
    ).to.deep.equal([0, 0]);
  });

  for (const [name, format] of [["JSON"], ["MessagePack", msgpack]]) {
    it(`is a 500 in a ${name} result, and the log names its path`, async () => {
      const events = [];
      const { client } = echoApi(t.array(t.number), { format, logger: (event) => events.push(event) }, () => [
        0.25,
        NaN,
        Infinity,
      ]);
      expect(await rejection(client.echo([]))).to.include({ status: 500, code: "internal" });
      expect(events[0].error.message).to.include("[1]: expected a finite number");
    });

    it(`is a cycle in a ${name} result, while one object used twice is two copies`, async () => {
      const Link = model({ next: t.array(t.lazy(() => Link)) });
      const leaf = make(Link, { next: [] });
      const { next } = await echoApi(Link, { format }).client.echo(make(Link, { next: [leaf, leaf] }));
      expect(next).to.deep.equal([leaf, leaf]);
      expect(next[0]).to.not.equal(next[1]);

      const loop = make(Link, { next: [leaf] });
      loop.next.push(loop);
      const errors = [];
      const { client } = echoApi(Link, { format, onError: (error) => void errors.push(error) }, () => loop);
      expect((await rejection(client.echo(loop))).message).to.match(/next\[1\].*cycle/);
      await rejection(client.echo(leaf));
      expect(errors[0].message).to.match(/next\[1\].*cycle/);
    });
  }
});

describe("a value that fits", () => {
  it("is the same instant in a process of another time zone", async () => {
    for (const TZ of ["Asia/Tokyo", "America/Denver"]) {
      const url = await serverApart({ env: { TZ } });
      expect((await request(`${url}/Apart/date`, { body: '["2030-06-09T08:15:00+09:30"]' })).json).to.equal(
        "2030-06-08T22:45:00.000Z",
      );
      expect(
        await createClient(contract({ date: { args: [t.date], returns: t.date } }, "Apart"), { baseUrl: url }).date(
          new Date(5),
        ),
      ).to.deep.equal(new Date(5));
    }
  });

  it("stays a string if it only looks like a date or a number", async () => {
    for (const text of ["2030-06-09T08:15:00+09:30", "123", " 1 ", "\ud800"])
      expect(await echoApi(t.string).client.echo(text)).to.equal(text);
  });

  it("is only the bytes of its view", async () => {
    const view = Buffer.from([9, 8, 7, 6]).subarray(1, 3);
    deepStrictEqual(await echoApi(t.bytes, {}, () => view).client.echo(view), Uint8Array.of(8, 7));
    deepStrictEqual((await echoApi(model({ view: t.bytes })).client.echo({ view })).view, Uint8Array.of(8, 7));
  });

  it("keeps __proto__ and constructor as data, or drops them", async () => {
    const body = '[{"__proto__":{"a":1},"constructor":{"a":2}}]';
    const inner = t.object({ a: t.int });
    for (const schema of [t.record(inner), t.map(t.string, inner), t.json])
      expect((await post(echoApi(schema).api, body)).text).to.equal(body.slice(1, -1));
    const { api, seen } = echoApi(model({ a: t.option(t.int), toString: t.option(t.int) }));
    expect((await post(api, body)).text).to.equal('{"a":null,"toString":null}');
    expect([seen[0].a, {}.a]).to.deep.equal([undefined, undefined]);
  });

  it("gets its own copy of a default", async () => {
    const { client, seen } = echoApi(t.default(t.array(t.int), [1]), {}, (list) => (list.push(2), list));
    expect([await client.echo(), await client.echo()]).to.deep.equal([
      [1, 2],
      [1, 2],
    ]);
    expect(seen[0]).to.not.equal(seen[1]);
  });

  it("keeps a trailing argument's undefined and null apart", async () => {
    const Contract = contract({ kind: { args: [t.option(t.nullable(t.int))], returns: t.string } });
    const client = createTestClient(
      createApi().fromValue(Contract, { kind: async (value) => String(value) }),
      Contract,
    );
    expect([await client.kind(), await client.kind(null)]).to.deep.equal(["undefined", "null"]);
  });
});

describe("an argument list", () => {
  const Contract = contract({
    page: {
      args: [arg("q", t.string), arg("size", t.option(t.int)), arg("exact", t.option(t.boolean))],
      returns: t.json,
    },
  });
  const api = createApi().fromValue(Contract, { page: async (q, size = 20, exact = false) => [q, size, exact] });
  const page = (body) => post(api, body, JSON_HEADERS, "page");

  it("lets a JavaScript default apply to an option", async () => {
    expect(await createTestClient(api, Contract).page("x", undefined, true)).to.deep.equal(["x", 20, true]);
  });

  it("may be short of optional arguments, have surplus nulls, or be the one bare value", async () => {
    for (const body of ['["x"]', '["x",null,null,null,null]', '"x"'])
      expect((await page(body)).json).to.deep.equal(["x", 20, false]);
  });

  it("is refused with too few or too many", async () => {
    expect((await page("[]")).json.error.message).to.equal("q: missing. Expected 1 to 3 arguments, but got 0");
    expect((await page('["x",1,true,0]')).json.error.message).to.equal(
      "Too many arguments: expected 1 to 3 arguments, but got 4",
    );
  });
});

describe("a contract that gains an optional field and a trailing optional argument", () => {
  const Old = contract({
    save: { args: [model({ a: t.int })], returns: model({ a: t.int }) },
    list: { returns: t.int },
  });
  const Wider = model({ a: t.int, b: t.option(t.array(t.string)), c: t.default(t.int, 3) });
  const New = contract({
    save: { args: [Wider, t.default(t.int, 1)], returns: Wider },
    list: { args: [t.option(t.int)], returns: t.int },
  });
  const implementation = { save: async (value) => ({ ...value, b: ["x"] }), list: async () => 7 };

  for (const [name, format] of [["JSON"], ["MessagePack", msgpack]]) {
    it(`works with older clients and older servers, in ${name}`, async () => {
      const oldClient = createTestClient(createApi({ format }).fromValue(New, implementation), Old, { format });
      const newClient = createTestClient(createApi({ format }).fromValue(Old, implementation), New, { format });
      expect({ ...(await oldClient.save({ a: 1 })) }).to.deep.equal({ a: 1 });
      expect({ ...(await newClient.save({ a: 1, b: [], c: 5 })) }).to.deep.equal({ a: 1, c: 3 });
      expect([await oldClient.list(), await newClient.list()]).to.deep.equal([7, 7]);
    });
  }
});
