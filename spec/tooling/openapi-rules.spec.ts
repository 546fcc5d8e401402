import addFormats from "ajv-formats";
import Ajv from "ajv/dist/2020.js";
import { expect } from "chai";
import { arg, t } from "class-remoting";
import { toLambdaHandler } from "class-remoting/aws-lambda";
import { toOpenApi } from "class-remoting/openapi";
import { createApi } from "class-remoting/server";
import { Type } from "class-transformer";
import * as v from "class-validator";
import { contract, model } from "../support/contracts.js";
import { JSON_HEADERS } from "../support/http.js";
import { random } from "../support/random.js";

const NUMBERS = [0, 1, 2, 3, 6, -2, 1.5, 0.25];
const TEXTS = [
  "",
  "a",
  "ab",
  "abc",
  "A",
  "a.b",
  "😀",
  "😀😀",
  "a\n",
  "é@example.com",
  "a@b",
  "a@example.com",
  "example.com/a b",
  "münchen.de",
  "::1%eth0",
  "127.0.0.1",
  "0A1B2C3D-4E5F-4071-8293-A4B5C6D7E8F9",
  "2",
  "One",
];
const VALUES = [
  undefined,
  null,
  true,
  ...NUMBERS,
  ...TEXTS,
  [],
  [1],
  [1, 1],
  [1, 2],
  [0, 3],
  ["a", "ab"],
  [{ a: 1 }, { a: 1 }],
  [null],
  {},
  { a: 1 },
  { a: null },
];

enum Count {
  One = 1,
}

const RULES = [
  ...[v.Min, v.Max, v.IsDivisibleBy, v.MinLength, v.MaxLength, v.ArrayMinSize, v.ArrayMaxSize].map(
    (rule) => (draw, options) => rule(draw.pick([...NUMBERS, Infinity]), options),
  ),
  ...[v.Equals, v.NotEquals].map(
    (rule) => (draw, options) => rule(draw.pick([undefined, null, 1, "a", true, [1], 1n]), options),
  ),
  ...[v.IsIn, v.IsNotIn].map(
    (rule) => (draw, options) => rule(draw.pick([[], ["a", 1], [null, "ab"], [[1]], ["a", "a"]]), options),
  ),
  ...[
    v.IsInt,
    v.IsString,
    v.IsBoolean,
    v.IsArray,
    v.IsObject,
    v.IsDefined,
    v.IsNotEmpty,
    v.IsEmpty,
    v.IsPositive,
    v.IsNegative,
    v.ArrayNotEmpty,
    v.IsLowercase,
    v.IsDate,
  ].map((rule) => (_, options) => rule(options)),
  (draw, options) => v.Length(draw.pick([0, 1, 2]), draw.pick([undefined, 2]), options),
  (draw, options) => v.IsEnum(draw.pick([["a", "ab"], { A: "a" }, Count]), options),
  (draw, options) =>
    v.Matches(draw.pick([/^a/, /^A/i, /^.$/, /^..$/, /^.$/u, /^[^b]$/, /a$/, /^\S$/, /^a.*b$/]), options),
  (draw, options) => v.Matches("^a", draw.pick([undefined, "i"]), options),
  (draw, options) => v.Contains(draw.pick(["", ".", "a"]), options),
  (draw, options) => v.IsNumber(draw.pick([{}, { maxDecimalPlaces: 1 }]), options),
  (draw, options) => v.IsEmail(draw.pick([{}, { require_tld: false }]), options),
  (draw, options) => v.IsUrl(draw.pick([{}, { require_protocol: true }]), options),
  (draw, options) => v.IsIP(draw.pick([undefined, 4, "6"]), options),
  (draw, options) => v.IsUUID(draw.pick([undefined, 4, "5"]), options),
  (_, options) => v.IsFQDN({}, options),
  (draw, options) => v.IsNotEmptyObject({ nullable: draw.chance(2) }, options),
  (draw) => v.ArrayUnique(draw.pick([undefined, () => 1])),
];

const SCHEMAS = [
  t.string,
  t.string,
  t.int,
  t.number,
  t.float,
  t.boolean,
  t.uuid,
  t.json,
  t.enum(["a", 1]),
  t.array(t.int),
  t.array(t.string),
  t.array(t.json),
  t.set(t.int),
  t.record(t.int),
  t.map(t.string, t.int),
];
const WRAPPERS = [(inner) => inner, (inner) => inner, t.option, t.nullable, (inner) => t.option(t.nullable(inner))];

/** Where rules can stand, each with the body that puts a value there. */
function place(draw) {
  const kind = draw.pick(["model", "argument", "checked", "dto"]);
  const each = () => kind !== "dto" && draw.chance(5);
  const rules = [0, ...draw.some(1, () => 0)].map(() => draw.pick(RULES)(draw, { each: each() }));
  if (draw.chance(3)) rules.push(v.IsOptional());
  const [inner, wrap] = [draw.pick(SCHEMAS), draw.pick(WRAPPERS)];
  const inField = (value) => [{ value }];
  if (kind === "argument")
    return [arg("value", wrap(inner), ...rules), (value) => (value === undefined ? [] : [value])];
  if (kind === "model") return [model({ value: [wrap(inner), ...rules] }), inField];
  if (kind === "checked")
    return [
      t.object({ value: draw.chance(2) ? wrap(t.checked(inner, ...rules)) : t.checked(wrap(inner), ...rules) }),
      inField,
    ];
  class Dto {}
  if (draw.chance(4)) rules.push(Type(draw.pick([() => Number, () => String, () => Boolean, () => Date])));
  for (const rule of rules) rule(Dto.prototype, "value");
  return [Dto, inField];
}

describe("on drawn rules and values, the OpenAPI document", () => {
  it("refuses nothing that the server takes, and names each rule whose refusals it does not share", async () => {
    const ajv = addFormats(new Ajv({ strict: false, code: { optimize: false } })).addKeyword("components");
    const [wrong, outcomes] = [[], new Set()];
    for (let index = 0; index < Number(process.env.DRAWS ?? 500); index++) {
      const [given, bodyOf] = place(random(index));
      const api = createApi({ onError() {} }).fromValue(contract({ echo: { args: [given] } }), { echo() {} });
      const { paths, components } = toOpenApi(api, { title: "Test", version: "1" });
      const { schema } = paths["/Api/echo"].post.requestBody.content["application/json"];
      const text = JSON.stringify([schema.prefixItems, components.schemas]);
      const isValid = ajv.compile({ ...schema, components });
      // The lightest host, for tens of thousands of calls.
      const handle = toLambdaHandler(api);
      const event = { httpMethod: "POST", path: "/Api/echo", headers: JSON_HEADERS, requestContext: {} };
      for (const value of VALUES) {
        const body = JSON.stringify(bodyOf(value));
        // A map is read from pairs too, a form that we do not write.
        if (Array.isArray(value) && text.includes('"additionalProperties"')) continue;
        const [allows, takes] = [isValid(JSON.parse(body)), (await handle({ ...event, body })).statusCode === 200];
        outcomes.add(`${allows} ${takes}`);
        if (allows === takes || (allows && text.includes("Must pass"))) continue;
        wrong.push(`${index}: ${body} allowed ${allows}, taken ${takes}: ${text}`);
        break;
      }
    }
    expect(wrong, wrong.slice(0, 8).join("\n")).to.have.length(0);
    expect([...outcomes]).to.have.members(["true true", "false false", "true false"]);
  }).timeout(120_000);
});
