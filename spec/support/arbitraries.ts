// Random schemas, each with an arbitrary of its values. `nullish` marks those that may be written as null:
// an option of one of them cannot keep its two empty values apart.
import { t } from "class-remoting";
import { dotnet } from "class-remoting/dotnet";
import { fromZod } from "class-remoting/zod";
import { IsOptional, Min } from "class-validator";
import fc from "fast-check";
import * as v from "valibot";
import { z } from "zod";
import { make, model } from "./contracts.js";

export const SEED = 20261220;

const of = (schema, values, nullish = false) => ({ schema, values, nullish });
const text = fc.oneof(
  fc.string({ unit: "binary", maxLength: 40 }),
  fc.constantFrom("__proto__", "constructor", '"a"', "null", "5", "", "\ufeffx"),
);
const date = fc.date({ min: new Date("0001-01-02Z"), max: new Date("9999-12-30Z"), noInvalidDate: true });
const trimmed = (time) => time.replace(/\.?0*$/, "");
const finite = fc.double({ noNaN: true, noDefaultInfinity: true });

const decimal = fc
  .tuple(fc.boolean(), fc.bigInt(0n, 10n ** 14n), fc.stringMatching(/^\d{0,14}$/))
  .map(([minus, whole, part]) => `${minus ? "-" : ""}${whole}${part && "."}${part}`);

const json = fc.letrec((tie) => ({
  value: fc.oneof(
    { maxDepth: 2 },
    fc.oneof(fc.constant(null), fc.boolean(), finite, text),
    fc.array(tie("value"), { maxLength: 3 }),
    fc.array(fc.tuple(text, tie("value")), { maxLength: 3 }).map(Object.fromEntries),
  ),
})).value;

const Tree = t.union({ Leaf: t.int, Branch: t.array(t.lazy(() => Tree)) });
const tree = fc.letrec((tie) => ({
  tree: fc.oneof(
    { maxDepth: 3 },
    fc.nat().map((value) => ({ tag: "Leaf", value })),
    fc.array(tie("tree"), { maxLength: 2 }).map((value) => ({ tag: "Branch", value })),
  ),
})).tree;

export const LEAVES = [
  of(t.void, fc.constant(undefined), true),
  of(t.boolean, fc.boolean()),
  of(t.string, text),
  of(t.int, fc.maxSafeInteger()),
  of(t.number, finite),
  of(t.float, fc.double()),
  of(t.int64, fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n)),
  of(t.bigint, fc.bigInt()),
  of(t.decimal, decimal),
  of(t.uuid, fc.uuid()),
  of(t.date, date),
  of(t.bytes, fc.uint8Array({ maxLength: 40 })),
  of(t.json, json, true),
  of(t.literal("only"), fc.constant("only")),
  of(t.enum(["a", "1", 2]), fc.constantFrom("a", "1", 2)),
  of(
    t.custom(t.string, { encode: (url) => url.href, decode: (href) => new URL(href) }),
    fc.nat().map((id) => new URL(`https://example.com/${id}`)),
  ),
  of(Tree, tree),
  of(dotnet.dateTime, date),
  of(
    dotnet.dateTimeOffset,
    fc
      .tuple(date, fc.constantFrom("+05:30", "-03:00", "+00:00"))
      .map(([day, zone]) => trimmed(day.toISOString().slice(0, 23)) + zone),
  ),
  of(
    dotnet.dateOnly,
    date.map((day) => day.toISOString().slice(0, 10)),
  ),
  of(
    dotnet.timeOnly,
    fc
      .tuple(date, fc.stringMatching(/^\d{4}$/))
      .map(([day, ticks]) => trimmed(day.toISOString().slice(11, 23) + ticks)),
  ),
  of(
    dotnet.timeSpan,
    fc.integer().map((ticks) => ticks / 1e4),
  ),
  of(dotnet.uint64, fc.bigInt(0n, 2n ** 64n - 1n)),
  of(
    dotnet.float32,
    fc.oneof(
      fc.integer({ min: -99999, max: 99999 }).map((n) => n / 100),
      fc.constantFrom(NaN, Infinity, -0),
    ),
  ),
  of(dotnet.char, fc.constantFrom("a", '"', "é", "1")),
  of(dotnet.sbyte, fc.integer({ min: -128, max: 127 })),
  of(t.checked(t.int, Min(3)), fc.integer({ min: 3 })),
  of(t.checked(t.string, v.pipe(v.string(), v.maxLength(80))), text),
  of(
    fromZod(z.object({ at: z.date(), ids: z.set(z.int64()), note: z.string().max(80).optional() })),
    fc.record(
      { at: date, ids: fc.array(fc.bigInt(-9n, 9n)).map((ids) => new Set(ids)), note: text },
      { requiredKeys: ["at", "ids"], noNullPrototype: true },
    ),
  ),
];

const few = (values) => fc.array(values, { maxLength: 3 });
/** Tells values apart as their JSON does. */
const identity = (value) => fc.stringify(value instanceof URL ? value.href : value);
const withoutUndefined = (object) =>
  Object.fromEntries(Object.entries(object).filter(([, value]) => value !== undefined));
const fields = (a, b) =>
  fc.tuple(a.values, b.values).map(([first, second]) => withoutUndefined({ first, 'se"cond\n': second }));
const shape = (a, b) => ({ first: a.schema, 'se"cond\n': b.schema });

function modelOf(a, b) {
  const Model = model(shape(a, b));
  return of(
    Model,
    fields(a, b).map((values) => make(Model, values)),
  );
}

/** `t.pick` and its like, on an object and on a model. */
const DERIVED = [t.object, model].flatMap((holder) => {
  const made = (schema, values) =>
    of(schema, typeof schema === "function" ? values.map((given) => make(schema, given)) : values);
  const firstOnly = (a) => a.values.map((first) => withoutUndefined({ first }));
  return [
    (a, b) => made(t.pick(holder(shape(a, b)), "first"), firstOnly(a)),
    (a, b) => made(t.omit(holder(shape(a, b)), 'se"cond\n'), firstOnly(a)),
    (a, b) => made(t.extend(holder({ first: a.schema }), { 'se"cond\n': b.schema }), fields(a, b)),
    (a, b) => (a.nullish ? a : made(t.partial(holder(shape(a, b))), fc.oneof(fc.constant({}), firstOnly(a)))),
  ];
});

const CONTAINERS = [
  ...DERIVED,
  (a) => of(t.checked(a.schema, IsOptional(), v.any()), a.values, a.nullish),
  (a) => (a.nullish ? a : of(dotnet.voption(a.schema), fc.option(a.values, { nil: undefined }), true)),
  (a) => (a.nullish ? a : of(t.option(a.schema), fc.option(a.values, { nil: undefined }), true)),
  (a) => (a.nullish ? a : of(t.nullable(a.schema), fc.option(a.values), true)),
  (a) => (a.nullish ? a : of(t.default(a.schema, fc.sample(a.values, { numRuns: 1, seed: SEED })[0]), a.values, true)),
  (a) =>
    a.nullish
      ? a
      : of(
          t.object({ patch: t.option(t.nullable(a.schema)) }),
          fc.oneof(
            fc.constant({}),
            fc.option(a.values).map((patch) => ({ patch })),
          ),
        ),
  (a) => of(t.array(a.schema), few(a.values)),
  (a) =>
    of(
      t.set(a.schema),
      few(a.values).map((items) => new Set(items)),
    ),
  (a) => of(t.record(a.schema), few(fc.tuple(text, a.values)).map(Object.fromEntries)),
  (a) =>
    of(
      t.lazy(() => a.schema),
      a.values,
      a.nullish,
    ),
  (a, b) => of(t.tuple(a.schema, b.schema), fc.tuple(a.values, b.values)),
  (a, b) =>
    of(
      t.map(a.schema, b.schema),
      fc
        .uniqueArray(fc.tuple(a.values, b.values), { maxLength: 3, selector: ([key]) => identity(key) })
        .map((pairs) => new Map(pairs)),
    ),
  (a, b) => of(t.object(shape(a, b)), fields(a, b)),
  modelOf,
  (a, b) =>
    of(
      t.union({ None: null, A: a.schema, B: b.schema }),
      fc.oneof(
        fc.constant({ tag: "None" }),
        a.values.map((value) => ({ tag: "A", value })),
        b.values.map((value) => ({ tag: "B", value })),
      ),
    ),
  (a, b) =>
    of(
      t.result(a.schema, b.schema),
      fc.oneof(
        a.values.map((value) => ({ ok: true, value })),
        b.values.map((error) => ({ ok: false, error })),
      ),
    ),
  (a, b) => {
    const [Cat, Dog] = [modelOf(a, b), modelOf(b, a)];
    return of(t.oneOf({ Cat: Cat.schema, Dog: Dog.schema }), fc.oneof(Cat.values, Dog.values));
  },
  (a, b) => {
    const option = (kind, { schema, values }) =>
      of(
        t.object({ kind: t.literal(kind), item: schema }),
        values.map((item) => withoutUndefined({ kind, item })),
      );
    const options = [option("a", a), option(2, b)];
    return of(
      t.discriminated(
        "kind",
        options.map(({ schema }) => schema),
      ),
      fc.oneof(...options.map(({ values }) => values)),
    );
  },
];

function described(depth) {
  const leaf = fc.constantFrom(...LEAVES);
  if (!depth) return leaf;
  const inner = described(depth - 1);
  const container = fc.tuple(fc.constantFrom(...CONTAINERS), inner, inner).map(([build, a, b]) => build(a, b));
  return fc.oneof({ arbitrary: leaf, weight: 1 }, { arbitrary: container, weight: 4 });
}

/** A schema nested up to three deep, and one of its values. */
export const schemaAndValue = described(3).chain(({ schema, values }) => values.map((value) => ({ schema, value })));

/** The same with two values, which are often equal. */
export const schemaAndValues = described(2).chain(({ schema, values }) =>
  fc.tuple(values, values).map((values) => ({ schema, values })),
);

const JUNK = [
  "null",
  "{}",
  "[]",
  '"',
  "\\",
  "-",
  "1e999",
  "0.5",
  ",",
  ":",
  "NaN",
  '"__proto__":{"polluted":1},',
  '"constructor":{"prototype":{"polluted":1}},',
  "\\ud800",
  "\u0000",
];

/** Functions that damage a body: cut it, overwrite a byte, drop a few, or put something in. */
export const mutation = fc
  .tuple(fc.nat(3), fc.nat(), fc.nat(255), fc.constantFrom(...JUNK))
  .map(([how, where, byte, junk]) => (bytes) => {
    const at = where % (bytes.length || 1);
    const [before, from] = [bytes.subarray(0, at), (skip) => bytes.subarray(at + skip)];
    return Buffer.concat(
      [
        [before],
        [before, Buffer.of(byte), from(1)],
        [before, from(1 + (byte % 4))],
        [before, Buffer.from(junk), from(0)],
      ][how],
    );
  });
