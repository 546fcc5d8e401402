// Rules as JSON Schema. Keywords may let through more than their rule, which is then named as well, and never less.
import { type Instance, isObject } from "../../schema/kinds.js";
import { own, type RuleShape } from "../snapshot/format.js";

export type JsonSchema = Record<string, unknown>;

export interface Stated {
  keywords: JsonSchema;
  /** The keywords refuse all that the rule does. */
  isWhole: boolean;
}

type Keywords = (first: unknown, second: unknown) => Stated | undefined;

const whole = (keywords: JsonSchema): Stated => ({ keywords, isWhole: true });
const partly = (keywords: JsonSchema): Stated => ({ keywords, isWhole: false });
const none: Keywords = () => whole({});

const isCount = (value: unknown) => Number.isSafeInteger(value) && (value as number) >= 0;
const count =
  (name: string): Keywords =>
  (value) =>
    isCount(value) ? whole({ [name]: value }) : undefined;
const bound =
  (name: string): Keywords =>
  (value) =>
    typeof value === "number" ? whole({ [name]: value }) : undefined;
const escaped = (text: string) => text.replace(/[\\^$.*+?()[\]{}|/]/g, "\\$&");

/** Without the `u` flag, these take half of an emoji, or mean something else. */
const UNICODE_MATTERS = /\\[pPSWDB]|\\u(\{|d[89a-f])|\[\^|(?<!\\)\.(?!\*)|\\\\\.|[\ud800-\udfff]/i;

/** JSON Schema has no flags, and its patterns are Unicode-aware. */
const pattern: Keywords = (given, modifiers) => {
  const { pattern: source, flags } = (isObject(given) ? given : { pattern: given, flags: modifiers ?? "" }) as Record<
    string,
    string
  >;
  try {
    new RegExp(source as string, "u");
  } catch {
    return undefined;
  }
  const meansTheSame =
    flags === "u" || (flags === "" && !UNICODE_MATTERS.test((source as string).replace(/\\[dsw]/g, "")));
  return meansTheSame ? whole({ pattern: source }) : undefined;
};

/** By the JSON type that a rule is about: a rule on any other type has no keyword. */
const KEYWORDS: Record<string, Partial<Record<string, Keywords>>> = {
  string: {
    isString: none,
    minLength: count("minLength"),
    maxLength: count("maxLength"),
    isLength: (minLength, maxLength) =>
      isCount(minLength) && (maxLength === undefined || isCount(maxLength))
        ? whole({ minLength, maxLength })
        : undefined,
    matches: pattern,
    contains: (text) => (typeof text === "string" && text ? whole({ pattern: escaped(text) }) : undefined),
    // The formats "email", "uri" and "hostname" refuse some of what validator.js takes.
    isEmail: () => partly({ pattern: "@", examples: ["name@example.com"] }),
    isUrl: () => partly({ examples: ["https://example.com"] }),
    isFqdn: () => partly({ examples: ["example.com"] }),
    isUuid: () => partly({ format: "uuid" }),
    isIp: (version) => partly(String(version) === "4" ? { format: "ipv4" } : {}),
  },
  integer: { isInt: none },
  number: {
    isNumber: (options) => ({
      keywords: {},
      isWhole: (options as Instance | undefined)?.maxDecimalPlaces === undefined,
    }),
    min: bound("minimum"),
    max: bound("maximum"),
    isPositive: () => whole({ exclusiveMinimum: 0 }),
    isNegative: () => whole({ exclusiveMaximum: 0 }),
    isDivisibleBy: (by) => (isCount(by) && by ? whole({ multipleOf: by }) : undefined),
  },
  boolean: { isBoolean: none },
  array: {
    isArray: none,
    arrayNotEmpty: () => whole({ minItems: 1 }),
    arrayMinSize: count("minItems"),
    arrayMaxSize: count("maxItems"),
    arrayUnique: () => partly({}),
  },
  object: { isObject: none, isNotEmptyObject: () => partly({ minProperties: 1 }) },
};

/** These rules compare by identity, so only for these values does JSON Schema's equality mean the same. */
const areLiterals = (values: unknown): values is unknown[] =>
  Array.isArray(values) && values.every((value) => typeof value !== "object" || value === null);

const oneOf = (values: unknown) =>
  areLiterals(values) && values.length ? whole({ enum: [...new Set(values)] }) : undefined;
const noneOf = (values: unknown) =>
  areLiterals(values) && values.length ? whole({ not: { enum: [...new Set(values)] } }) : undefined;

const ON_ANY_TYPE: Partial<Record<string, Keywords>> = {
  isIn: oneOf,
  isNotIn: noneOf,
  // As the rule has it: a numeric enum's names pass too.
  isEnum: (members) => oneOf(Object.values(members as object)),
  equals: (value) => (value !== undefined && areLiterals([value]) ? whole({ const: value }) : undefined),
  notEquals: (value) => (value !== undefined && areLiterals([value]) ? whole({ not: { const: value } }) : undefined),
};

const lookUp = (table: Partial<Record<string, Keywords>> | undefined, name: string) => table && own(table, name);

/** The JSON type that a DTO's rules call for, where its schema says nothing. */
export function typeOfRules(rules: RuleShape[]): string | undefined {
  return Object.keys(KEYWORDS).find((type) => rules.some(({ name }) => lookUp(KEYWORDS[type], name)));
}

/** A rule's keywords on a value of a JSON type, or of any type if that is undefined. */
export function keywordsOf({ name, constraints = [], inexact }: RuleShape, type: unknown): Stated | undefined {
  if (inexact) return undefined;
  if (name === "isDefined") return whole(type ? {} : { not: { type: "null" } });
  if (name === "isNotEmpty" && !type) return noneOf(["", null]);
  if (name === "isNotEmpty") return whole(type === "string" ? { minLength: 1 } : {});
  const found =
    lookUp(KEYWORDS[type as string], name) ??
    (type === "integer" ? lookUp(KEYWORDS.number, name) : undefined) ??
    lookUp(ON_ANY_TYPE, name);
  return found?.(constraints[0], constraints[1]);
}
