import { deepStrictEqual } from "node:assert";
import { expect } from "chai";
import { t } from "class-remoting";
import { attempt } from "class-remoting/client";
import { msgpack } from "class-remoting/msgpack";
import { fromZod } from "class-remoting/zod";
import fc from "fast-check";
import { z } from "zod";
import * as mini from "zod/mini";
import { SEED } from "../support/arbitraries.js";
import { contract, echoApi, rejection } from "../support/contracts.js";
import { createApi } from "class-remoting/server";
import { createTestClient } from "class-remoting/testing";

/** A zod schema, and inputs that it takes and refuses. `empty` says which of null and undefined it may hold. */
const of = (schema, values, empty = "") => ({ schema, values, empty });
const among = (schema, ...values) => of(schema, fc.constantFrom(...values));
const text = fc.constantFrom("", "a", " Ab ", "abcd", "a@example.com", "https://example.com", "12", "id-4");
const number = fc.constantFrom(-1, 0, 1, 1.5, 4, 300, 2 ** 40);
const uuid = "6F9619FF-8B86-4011-B42D-00C04FC964FF";

const Category = z.object({
  name: z.string().min(1),
  get children() {
    return z.array(Category);
  },
});
const Chain = z.lazy(() => z.object({ n: z.int().positive(), next: Chain.nullable() }));
const Level = { Low: 0, High: 1, 0: "Low", 1: "High" };

/** zod 4.1.0 has no `xor`, forgets an instance's class at `refine`, and itself misplaces a tuple's item that has an async check. */
const unlessLowest = (make) => (z.xor ? [make()] : []);

const LEAVES = [
  ...[z.string(), z.string().min(1).max(3), z.string().length(2), z.string().regex(/^a/), z.email(), z.url()].map((s) =>
    of(s, text),
  ),
  ...[
    z.string().trim().toLowerCase().max(2),
    z.string().startsWith("a").uppercase(),
    z.templateLiteral(["id-", z.int()]),
  ].map((s) => of(s, text)),
  ...[z.string().pipe(z.string().min(2)), z.string().brand("Name"), mini.string().check(mini.minLength(2))].map((s) =>
    of(s, text),
  ),
  ...unlessLowest(() =>
    of(
      z.string().refine(async (value) => value.length > 1),
      text,
    ),
  ),
  of(
    z.string().superRefine((value, context) => void (value || context.addIssue("empty"))),
    text,
  ),
  among(z.uuid(), uuid, "x"),
  among(z.iso.datetime(), "2026-01-01T00:00:00Z", "2026-01-01"),
  ...[z.number(), z.int(), z.int32(), z.uint32(), z.float32(), z.number().gt(0).lte(4), z.number().multipleOf(2)].map(
    (s) => of(s, number),
  ),
  ...[z.bigint().positive(), z.int64(), z.uint64()].map((s) => among(s, -1n, 5n, 2n ** 63n, 2n ** 64n)),
  among(z.boolean(), true, false, "true"),
  among(z.date().min(new Date(5)), new Date(4), new Date(6), new Date(NaN)),
  among(z.instanceof(Uint8Array), Uint8Array.of(1), "a"),
  ...unlessLowest(() =>
    among(
      z.instanceof(Uint8Array).refine((bytes) => bytes.length < 2),
      Uint8Array.of(1),
      Uint8Array.of(1, 2),
    ),
  ),
  among(z.literal(["a", 1, true]), "a", 1, true, "b"),
  among(z.enum(["a", "b"]), "a", "c"),
  among(z.enum(Level), 0, 1, "Low", 2),
  among(z.union([z.literal("a"), z.enum(["b"])]), "a", "b", "c"),
  among(z.union([z.string().min(1), z.int(), z.array(z.boolean())]), "a", "", 1, 1.5, [true], [1]),
  ...unlessLowest(() => among(z.xor([z.string(), z.string().min(2)]), "a", "ab")),
  among(z.string().readonly(), "a", 1),
  among(
    Category,
    { name: "a", children: [{ name: "b", children: [] }] },
    { name: "a", children: [{ name: "", children: [] }] },
  ),
  among(Chain, { n: 1, next: { n: 2, next: null } }, { n: 1, next: { n: 0, next: null } }),
  among(z.partialRecord(z.enum(["a", "b"]), z.int()), {}, { a: 1 }, { c: 1 }),
  among(z.record(z.enum(["a", "b"]), z.int()), { a: 1, b: 2 }, { a: 1 }),
  of(z.null(), fc.constantFrom(null, 1), "null"),
  of(z.json(), fc.constantFrom(null, 1, { a: [1] }), "null"),
  of(z.undefined(), fc.constant(undefined), "undefined"),
  of(z.unknown(), fc.constantFrom(1, { a: [null] }), "null undefined"),
];

const few = (values) => fc.array(values, { maxLength: 3 });
const pair = (a, b) => fc.tuple(a.values, b.values).map(([a, b]) => ({ a, b }));
const or = (a, ...more) => fc.oneof(a.values, fc.constantFrom(...more));
/** Null and undefined are one on the wire, except as a field. */
const unlessEmpty = (build) => (a, b) => (a.empty ? a : build(a, b));
const fallback = (a) =>
  fc.sample(a.values, { numRuns: 20, seed: SEED }).find((value) => {
    try {
      return z.safeParse(a.schema, value).success;
    } catch {
      return false;
    }
  });
const withFallback = (wrap) =>
  unlessEmpty((a) => (fallback(a) === undefined ? a : of(wrap(a.schema, fallback(a)), or(a, undefined), "undefined")));
const asField = (wrap) =>
  unlessEmpty((a) =>
    of(
      z.object({ a: wrap(a.schema) }),
      or(a, null, undefined).map((a) => ({ a })),
    ),
  );

const CONTAINERS = [
  unlessEmpty((a) => of(z.optional(a.schema), or(a, undefined), "undefined")),
  unlessEmpty((a) => of(z.nullable(a.schema), or(a, null), "null")),
  unlessEmpty((a) => of(z.union([a.schema, z.null()]), or(a, null), "null")),
  unlessEmpty((a) => of(z.optional(a.schema).nonoptional(), or(a, undefined), "undefined")),
  withFallback((schema, value) => z.prefault(schema, value)),
  withFallback((schema, value) => z._default(schema, z.parse(schema, value))),
  asField((schema) => z.nullish(schema)),
  asField((schema) => z.optional(schema).nullable()),
  asField((schema) => z.nullish(schema).refine((value) => value !== null)),
  (a) => of(z.array(a.schema).max(2), few(a.values)),
  (a) => of(z.array(a.schema).readonly(), few(a.values)),
  (a) =>
    of(
      z.set(a.schema).max(1),
      fc.array(a.values, { maxLength: 1 }).map((items) => new Set(items)),
    ),
  (a) =>
    of(
      z.map(z.int().min(0), a.schema),
      few(fc.tuple(fc.integer({ min: -1, max: 9 }), a.values)).map((pairs) => new Map(pairs)),
    ),
  (a) => of(z.record(z.string().min(1), a.schema), few(fc.tuple(text, a.values)).map(Object.fromEntries)),
  (a) => of(z.tuple([a.schema, z.int()]), fc.tuple(a.values, number)),
  (a, b) => of(z.object({ a: a.schema, b: b.schema }), pair(a, b)),
  (a, b) => of(mini.object({ a: a.schema, b: b.schema }), pair(a, b)),
  (a, b) => of(z.strictObject({ a: a.schema, b: b.schema }), pair(a, b)),
  (a, b) =>
    of(
      z.object({ a: a.schema, b: b.schema }).refine(({ a, b }) => typeof a !== typeof b),
      pair(a, b),
    ),
  (a, b) => of(z.intersection(z.object({ a: a.schema }), z.object({ b: b.schema })), pair(a, b)),
  (a, b) => {
    const option = (kind, { schema }) => z.object({ kind: z.literal(kind), item: schema });
    const values = (kind, { values }) => values.map((item) => ({ kind, item }));
    return of(z.discriminatedUnion("kind", [option("a", a), option("b", b)]), fc.oneof(values("a", a), values("b", b)));
  },
];

function drawn(depth) {
  const leaf = fc.constantFrom(...LEAVES);
  if (!depth) return leaf;
  return fc
    .tuple(fc.constantFrom(...CONTAINERS), fc.oneof(leaf, drawn(depth - 1)), leaf)
    .map(([build, a, b]) => build(a, b));
}

/** The wire does not tell a key that holds undefined from an absent one. */
function defined(value) {
  if (Array.isArray(value)) return value.map(defined);
  if (value instanceof Set) return new Set(defined([...value]));
  if (value instanceof Map) return new Map(defined([...value]));
  if (value?.constructor !== Object) return value;
  return Object.fromEntries(defined(Object.entries(value).filter(([, item]) => item !== undefined)));
}

/** Holds a call against zod. Gives zod's verdict. */
async function compare(schema, value, format) {
  const expected = await z.safeParseAsync(schema, value);
  const { client, seen } = echoApi(fromZod(schema), { format });
  const outcome = await attempt(client.echo(value));
  expect(outcome.ok, `${fc.stringify(value)}: ${outcome.error?.message ?? expected.error?.message}`).to.equal(
    expected.success,
  );
  if (outcome.ok) deepStrictEqual(defined([seen[0], outcome.value]), defined([expected.data, expected.data]));
  else expect(outcome.error.code).to.equal("invalid_argument");
  return expected.success;
}

describe("fromZod", () => {
  it("gives zod's own verdict and value for each simple type", async () => {
    for (const { schema, values } of LEAVES)
      for (const value of new Set(fc.sample(values, { numRuns: 30, seed: SEED }))) await compare(schema, value);
  });

  it("gives zod's own verdict and value for types built of others", async () => {
    const verdicts = [0, 0];
    const cases = drawn(3).chain(({ schema, values }) => values.map((value) => ({ schema, value })));
    await fc.assert(
      fc.asyncProperty(cases, fc.constantFrom(undefined, msgpack), async ({ schema, value }, format) => {
        verdicts[Number(await compare(schema, value, format))]++;
      }),
      { seed: SEED, numRuns: Number(process.env.DRAWS ?? 1500), endOnFailure: true },
    );
    expect(Math.min(...verdicts)).to.be.above(300);
  });

  it("lets a union of JSON types be absent, outside an object too", async () => {
    const schema = z.array(z.union([z.string(), z.int()]).optional());
    for (const format of [undefined, msgpack])
      expect(await compare(schema, ["a", undefined, 1], format)).to.equal(true);
  });

  it("carries a codec as its input, and gives both ends its output", async () => {
    const Link = z.codec(z.url(), z.instanceof(URL), { decode: (href) => new URL(href), encode: (url) => url.href });
    const { client, seen } = echoApi(fromZod(Link));
    expect([(await client.echo(new URL("https://example.com"))).host, seen[0].host]).to.eql(
      Array(2).fill("example.com"),
    );
  });

  it("runs each check once, on arguments only, and gives zod's message and path", async () => {
    let runs = 0;
    const Form = z.object({ tags: z.array(z.string().refine(async (tag) => ++runs && tag !== "x", "No x")) });
    const { client } = echoApi(fromZod(Form));
    await client.echo({ tags: ["a"] });
    expect(runs).to.equal(1);
    const [{ path, message }] = (await rejection(client.echo({ tags: ["a", "x"] }))).issues;
    expect([path.slice(1), message]).to.deep.equal([["tags", 1], "No x"]);
  });

  it("makes a default anew for each call", async () => {
    let next = 0;
    const Contract = contract({ id: { args: [fromZod(z.int().default(() => ++next))], returns: t.int } });
    const client = createTestClient(createApi().fromValue(Contract, { id: async (id) => id }), Contract);
    expect(await client.id()).to.not.equal(await client.id());
  });

  for (const [what, schema] of Object.entries({
    "a coercion": z.coerce.number(),
    "a transform": z.string().transform(Number),
    "a preprocessor": z.preprocess(String, z.string()),
    "Date | string": z.union([z.date(), z.string()]),
    "a catchall": z.looseObject({}),
    "a tuple with a rest": z.tuple([z.int()], z.int()),
    "a catch": z.int().catch(0),
    "a promise": z.promise(z.int()),
    "any instance": z.instanceof(URL),
  })) {
    it(`refuses ${what}, with its path`, () => {
      expect(() => fromZod(z.object({ user: z.object({ odd: schema }) }))).to.throw(TypeError, /^fromZod: user\.odd/);
    });
  }
});
