import type { RuleShape } from "./snapshot-format.js";

export type JsonSchema = Record<string, unknown>;

type Keywords = (first: unknown, second: unknown) => JsonSchema | undefined;

const format =
  (name: string): Keywords =>
  () => ({ format: name });
const keyword =
  (name: string): Keywords =>
  (value) => ({ [name]: value });
const none: Keywords = () => ({});
const escaped = (text: unknown) => String(text).replace(/[\\^$.*+?()[\]{}|/]/g, "\\$&");

/** JSON Schema has no flags, and its patterns are Unicode-aware. */
const pattern: Keywords = (given, modifiers) => {
  const { pattern = given, flags = modifiers ?? "" } = (typeof given === "object" ? given : {}) as {
    pattern?: unknown;
    flags?: unknown;
  };
  try {
    return /^u?$/.test(flags as string) && new RegExp(pattern as string, "u").source ? { pattern } : undefined;
  } catch {
    return undefined;
  }
};

/** By the JSON type that a rule is about: a rule on any other type has no keyword. */
const KEYWORDS: Record<string, Partial<Record<string, Keywords>>> = {
  string: {
    isString: none,
    minLength: keyword("minLength"),
    maxLength: keyword("maxLength"),
    isLength: (minLength, maxLength) => ({ minLength, ...(maxLength !== undefined && { maxLength }) }),
    matches: pattern,
    contains: (text) => ({ pattern: escaped(text) }),
    isEmail: format("email"),
    isUuid: format("uuid"),
    isUrl: format("uri-reference"),
    isFqdn: format("hostname"),
    isIp: (version) => (version ? { format: `ipv${version as number}` } : undefined),
    isDate: format("date-time"),
  },
  integer: { isInt: none },
  number: {
    isNumber: none,
    min: keyword("minimum"),
    max: keyword("maximum"),
    isPositive: () => ({ exclusiveMinimum: 0 }),
    isNegative: () => ({ exclusiveMaximum: 0 }),
    isDivisibleBy: keyword("multipleOf"),
  },
  boolean: { isBoolean: none },
  array: {
    isArray: none,
    arrayNotEmpty: () => ({ minItems: 1 }),
    arrayMinSize: keyword("minItems"),
    arrayMaxSize: keyword("maxItems"),
    arrayUnique: (identifier) => (identifier ? undefined : { uniqueItems: true }),
  },
  object: { isObject: none, isNotEmptyObject: () => ({ minProperties: 1 }) },
};

const ON_ANY_TYPE: Partial<Record<string, Keywords>> = {
  isDefined: none,
  isIn: keyword("enum"),
  isEnum: (_, values) => (Array.isArray(values) ? { enum: values } : undefined),
  isNotIn: (values) => ({ not: { enum: values } }),
  equals: keyword("const"),
  notEquals: (value) => ({ not: { const: value } }),
};

const lookUp = (table: Partial<Record<string, Keywords>> | undefined, name: string) =>
  table && Object.hasOwn(table, name) ? table[name] : undefined;

/** The JSON type that a DTO's rules call for, where its schema says nothing. */
export function typeOfRules(rules: RuleShape[]): string | undefined {
  return Object.keys(KEYWORDS).find((type) => rules.some(({ name }) => lookUp(KEYWORDS[type], name)));
}

/** A rule's keywords on a value of a JSON type, or undefined if JSON Schema has none for it. */
export function keywordsOf({ name, constraints = [] }: RuleShape, type: unknown): JsonSchema | undefined {
  if (name === "isNotEmpty") return type === "string" ? { minLength: 1 } : {};
  const found =
    lookUp(KEYWORDS[type as string], name) ??
    (type === "integer" ? lookUp(KEYWORDS.number, name) : undefined) ??
    lookUp(ON_ANY_TYPE, name);
  const isBounded = !constraints.some((value) => value === "Infinity" || value === "-Infinity");
  return isBounded ? found?.(constraints[0], constraints[1]) : undefined;
}
