import { deepStrictEqual } from "node:assert";
import { expect } from "chai";
import { t } from "class-remoting";
import { dotnet } from "class-remoting/dotnet";
import { msgpack } from "class-remoting/msgpack";
import fc from "fast-check";
import { SEED } from "../support/arbitraries.js";
import { echoApi, make, model } from "../support/contracts.js";
import { post } from "../support/http.js";

const Spot = model({ X: t.int, Note: t.option(t.string) });
const spot = make(Spot, { X: 3 });
const Figure = t.union({ Blank: null, Disc: t.int, Box: t.tuple(t.int, t.int) });
const ID = "0a1b2c3d-4e5f-6071-8293-a4b5c6d7e8f9";
const keyed = (key, value) => [t.map(key, t.boolean), new Map([[value, true]])];

enum Level {
  Low = 1,
  High = 7,
}

/** A schema, a value, the JSON and the MessagePack that it is written as, and other JSON that is read as it. */
const FORMS = {
  void: [t.void, undefined, "null", "c0"],
  boolean: [t.boolean, false, "false", "c2"],
  string: [t.string, 'é"\n', '"é\\"\\n"', "a4c3a9220a"],
  int: [t.int, 300, "300", "cd012c", "300.0", "3e2"],
  "negative int": [t.int, -32, "-32", "d3ffffffffffffffe0"],
  number: [t.number, 3, "3", "cb4008000000000000", "3.0", "3E+0"],
  "negative zero": [t.float, -0, "-0.0", "cb8000000000000000"],
  NaN: [t.float, NaN, '"NaN"', "cbfff8000000000000", "NaN"],
  infinity: [t.float, -Infinity, '"-Infinity"', "cbfff0000000000000", "-Infinity"],
  int64: [t.int64, 41n, '"41"', "29", '"+41"', "41"],
  "int64 past 2^53": [t.int64, 9007199254740995n, '"9007199254740995"', "cf0020000000000003", "9007199254740995"],
  bigint: [t.bigint, -256n, '"-256"', "c40200ff", "-256"],
  decimal: [t.decimal, "-2.50", '"-2.50"', "94ccfacc00cc00ce80020000", "-2.50", "-250e-2"],
  "long decimal": [
    t.decimal,
    "1844674407.3709551616",
    '"1844674407.3709551616"',
    "94cc00cc00cc01ce000a0000",
    "1844674407.3709551616",
  ],
  uuid: [t.uuid, ID, `"${ID}"`, "c4103d2c1b0a5f4e71608293a4b5c6d7e8f9", `"${ID.toUpperCase()}"`],
  date: [
    t.date,
    new Date(0),
    '"1970-01-01T00:00:00.000Z"',
    "92cf089f7ff5f7b5800001",
    '"1970-01-01T09:30:00+09:30"',
    '"1970-01-01T00:00:00.0009999Z"',
  ],
  bytes: [t.tuple(t.bytes), [Uint8Array.of(8, 7)], '["CAc="]', "91c4020807", "[[8, 7]]"],
  json: [t.json, { a: [1, null, 0.5] }, '{"a":[1,null,0.5]}', "81a1619301c0cb3fe0000000000000"],
  literal: [t.literal("on"), "on", '"on"', "a26f6e"],
  enum: [t.enum(Level), Level.High, "7", "07"],
  none: [t.option(t.int), undefined, "null", "9100"],
  some: [t.option(t.int), 6, "6", "920106"],
  nullable: [t.nullable(t.int), null, "null", "c0"],
  default: [t.default(t.int, 9), 9, "9", "09", "null"],
  set: [t.set(t.int), new Set([4, 2]), "[4,2]", "920402"],
  record: [t.record(t.int), { k: 1 }, '{"k":1}', "81a16b01"],
  model: [Spot, spot, '{"X":3,"Note":null}', "92039100", '{"X":3}', '{"Other":1,"X":3}'],
  "bare case": [Figure, { tag: "Blank" }, '"Blank"', "9100"],
  "case of several": [Figure, { tag: "Box", value: [2, 3] }, '{"Box":[2,3]}', "9202920203"],
  oneOf: [t.oneOf({ Spot }), spot, '{"Spot":{"X":3,"Note":null}}', "920092039100"],
  discriminated: [
    t.discriminated("k", [t.object({ k: t.literal("a") }), t.object({ k: t.literal("b") })]),
    { k: "b" },
    '{"k":"b"}',
    "920191a162",
  ],
  "result of void": [t.result(t.void, t.string), { ok: true, value: undefined }, '{"Ok":null}', "9200c0"],
  "failed result": [t.result(t.void, t.string), { ok: false, error: "x" }, '{"Error":"x"}', "9201a178"],
  "string keys": [...keyed(t.string, '"q"'), '{"\\"q\\"":true}', "81a3227122c3", '[["\\"q\\"",true]]'],
  "int64 keys": [...keyed(t.int64, 8n), '{"8":true}', "8108c3", '{"\\"+8\\"":true}', '[["8",true]]'],
  "enum keys": [...keyed(t.enum(["up"]), "up"), '{"\\"up\\"":true}', "81a27570c3", '{"up":true}'],
  "union keys": [
    ...keyed(Figure, { tag: "Disc", value: 1 }),
    '{"{\\"Disc\\":1}":true}',
    "81920101c3",
    '[[{"Disc":1},true]]',
  ],
  "tuple keys": [...keyed(t.tuple(t.int, t.int), [1, 2]), '{"[1,2]":true}', "81920102c3", "[[[1,2],true]]"],
  dateTime: [
    dotnet.dateTime,
    new Date(0),
    '"1970-01-01T00:00:00.000Z"',
    "92cf089f7ff5f7b5800001",
    '"1970-01-01T00:00:00.0000000"',
  ],
  dateTimeOffset: [
    dotnet.dateTimeOffset,
    "1970-01-01T00:00:00.0000001+01:00",
    '"1970-01-01T00:00:00.0000001+01:00"',
    "92cf089f7ff5f7b580013c",
  ],
  dateOnly: [dotnet.dateOnly, "0001-01-03", "2", "cc02"],
  timeOnly: [dotnet.timeOnly, "00:00:01.5", '"15000000"', "ce00e4e1c0"],
  timeSpan: [dotnet.timeSpan, 2.5, "2.5", "cd61a8"],
  uint64: [dotnet.uint64, 2n ** 63n, '"9223372036854775808"', "cf8000000000000000"],
  float32: [dotnet.float32, 0.3, "0.3", "ca3e99999a"],
  char: [dotnet.char, "z", '"z"', "a17a"],
};

describe("wire forms", () => {
  for (const [name, [schema, value, json, hex, ...alsoRead]] of Object.entries(FORMS)) {
    it(`${name} is ${json}`, async () => {
      const { api, seen } = echoApi(schema);
      for (const form of [json, ...alsoRead]) {
        expect((await post(api, `[${form}]`)).text, form).to.equal(json);
        deepStrictEqual(seen.pop(), value);
      }
      const binary = echoApi(schema, { format: msgpack });
      expect((await post(binary.api, `[${json}]`)).bytes.toString("hex")).to.equal(hex);
      deepStrictEqual(await binary.client.echo(value), value);
    });
  }

  it("writes and reads every date as toISOString does", async () => {
    const edges = [
      "0000-01-01",
      "0000-02-29",
      "0000-03-01",
      "0099-12-31",
      "1900-03-01",
      "2000-02-29",
      "9999-12-31T23:59:59.999Z",
    ].map((text) => new Date(text));
    const near = fc.date({ min: new Date("0000-01-01"), max: new Date("+010001-01-01"), noInvalidDate: true });
    const dates = [
      ...edges,
      ...fc.sample(fc.oneof(near, fc.date({ noInvalidDate: true })), { numRuns: 20_000, seed: SEED }),
    ];
    const items = dates.map((date) => ({ date }));
    expect((await post(echoApi(t.array(t.object({ date: t.date }))).api, JSON.stringify([items]))).text).to.equal(
      JSON.stringify(items),
    );
  });
});
