// The costliest bodies that we know of within the default limits.
import { field, t } from "class-remoting";
import { Type } from "class-transformer";
import * as rules from "class-validator";

const BODY_BYTES = 8 * 2 ** 20;

/** As many items as fit a body, or `most` of them. */
function items(item: string | ((index: number) => string), most = Infinity): string {
  const all: string[] = [];
  for (let size = 100; all.length < most;) {
    const text = typeof item === "string" ? item : item(all.length);
    if ((size += text.length + 1) > BODY_BYTES) break;
    all.push(text);
  }
  return all.join();
}

const list =
  (...how: Parameters<typeof items>) =>
  () =>
    `[${items(...how)}]`;
const holding = (value: () => string) => () => `{"value":${value()}}`;
const record = (most?: number) => () => `{${items((index) => `"k${index.toString(36)}":1`, most)}}`;
const text =
  (start: string, unit: string, length = BODY_BYTES - 100) =>
  () =>
    JSON.stringify(`${start}${unit.repeat(length / Buffer.byteLength(unit))}!`);

function shuffled(index: number): string {
  const keys = [..."abcdefghijklmnopqrstuvwxyz"];
  const drawn = Array.from({ length: 12 }, (_, at) =>
    keys.splice(((index * 2_654_435_761 + at * 40_503) % 1_000_003) % keys.length, 1),
  );
  return `{${drawn.map(([key]) => `"${key}":1`).join()}}`;
}

function ruled(schema: Parameters<typeof t.array>[0], ...decorators: PropertyDecorator[]) {
  class Model {}
  for (const decorate of [field(schema) as PropertyDecorator, ...decorators]) decorate(Model.prototype, "value");
  return Model;
}

function dto(...decorators: PropertyDecorator[]) {
  class Dto {}
  for (const decorate of decorators) decorate(Dto.prototype, "value");
  return Dto;
}

class Sparse {
  @field(t.option(t.int)) a?: number;
  @field(t.option(t.int)) b?: number;
}

class Wide {}
for (let index = 0; index < 20; index++) (field(t.option(t.string)) as PropertyDecorator)(Wide.prototype, `f${index}`);

const lookup = rules.ValidateBy({ name: "exists", validator: { validate: () => Promise.resolve(true) } });
const each = { each: true };

/** A schema, and its argument's JSON. Where a count is given, it is the most that `limits.values` lets through. */
export const WORST_BODIES = {
  "one-digit numbers": [t.array(t.int), list("1")],
  "bare decimals": [t.array(t.decimal), list("12.50")],
  "the shortest bare decimals": [t.array(t.decimal), list("1.0")],
  "decimals with exponents": [t.array(t.decimal), list("1e40")],
  "decimals with exponents, at the limit": [t.array(t.decimal), list("1e40", 285_000)],
  "bigints of 4,096 digits": [t.array(t.bigint), list("9".repeat(4096))],
  "one-digit bigints, at the limit": [t.array(t.bigint), list("1", 1_000_000)],
  "dates in the slowest spelling, at the limit": [t.array(t.date), list('"Mar 4 11 2031Z"', 285_000)],
  "empty byte arrays, at the limit": [t.array(t.bytes), list('""', 495_000)],
  "empty sets, at the limit": [t.array(t.set(t.int)), list("[]", 340_000)],
  "empty objects": [t.array(Wide), list("{}")],
  "empty objects of 20 fields, at the limit": [t.array(Wide), list("{}", 210_000)],
  "empty objects in t.json, at the limit": [t.json, list("{}", 910_000)],
  "objects with keys of their own, at the limit": [t.json, list((index) => `{"_${index.toString(36)}":1}`, 390_000)],
  "objects with their keys in every order": [t.json, list(shuffled)],
  "objects with their keys in every order, at the limit": [t.json, list(shuffled, 52_000)],
  "objects with an index for a key, at the limit": [t.json, list('{"30":1}', 390_000)],
  "models that lack a field, at the limit": [t.array(Sparse), list('{"b":1}', 360_000)],
  "small models": [t.array(ruled(t.int, rules.IsPositive())), list('{"value":1}')],
  "pairs, at the limit": [t.array(t.tuple(t.int, t.int)), list("[1,2]", 780_000)],
  "a record, at the limit": [t.record(t.int), record(455_000)],
  "a map, at the limit": [t.map(t.string, t.int), record(455_000)],
  "a set": [t.set(t.int), list(String)],
  "@ArrayUnique": [ruled(t.array(t.int), rules.ArrayUnique()), holding(list(String))],
  "@IsPhoneNumber on each model": [t.array(ruled(t.string, rules.IsPhoneNumber())), list('{"value":"+4930123456"}')],
  "@IsUrl on each item": [ruled(t.array(t.string), rules.IsUrl({}, each)), holding(list('"a.bc"'))],
  "an async rule on each model": [t.array(ruled(t.int, lookup)), list('{"value":1}', 450_000)],
  "@IsJSON on one text": [ruled(t.string, rules.IsJSON()), holding(text("[", "{},"))],
  "@IsHSL on one text": [ruled(t.string, rules.IsHSL()), holding(text("hsl(", ","))],
  "@IsByteLength on one text": [ruled(t.string, rules.IsByteLength(1)), holding(text("", "["))],
  "@MaxLength on emoji": [ruled(t.string, rules.MaxLength(9)), holding(text("", "😀"))],
  "a DTO's numbers": [
    dto(
      rules.IsInt(each),
      Type(() => Number),
    ),
    holding(list("1")),
  ],
  "a DTO's dates, at the limit": [
    dto(
      rules.IsDate(each),
      Type(() => Date),
    ),
    holding(list("1", 495_000)),
  ],
  "a DTO's keys": [dto(rules.Allow()), holding(list(`{${items((index) => `"k${index}":1`, 1000)}}`))],
} as const;
