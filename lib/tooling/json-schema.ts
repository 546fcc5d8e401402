import { ruleText } from "./compare-rules.js";
import { type JsonSchema, keywordsOf, typeOfRules } from "./json-schema-rules.js";
import {
  mayBeAbsent,
  type RuleShape,
  type ScalarKind,
  type Shape,
  type Slot,
  type Snapshot,
  unwrap,
} from "./snapshot-format.js";

const integerText = (description: string, sign = "[+-]?") => ({
  type: "string",
  pattern: `^${sign}\\d+$`,
  description,
  examples: ["42"],
});
const DATE = { type: "string", format: "date-time" };
const FLOAT = { anyOf: [{ type: "number" }, { type: "string", enum: ["NaN", "Infinity", "-Infinity"] }] };

const SCALARS: Record<ScalarKind, JsonSchema> = {
  void: { type: "null" },
  boolean: { type: "boolean" },
  string: { type: "string" },
  int: { type: "integer" },
  number: { type: "number" },
  float: FLOAT,
  float32: FLOAT,
  int64: integerText("A 64-bit integer"),
  uint64: integerText("An unsigned 64-bit integer", "\\+?"),
  bigint: integerText("An integer of any size"),
  decimal: { type: "string", pattern: "^-?\\d+(\\.\\d+)?$", description: "An exact decimal", examples: ["12.50"] },
  uuid: { type: "string", format: "uuid" },
  date: DATE,
  dateTime: DATE,
  dateTimeOffset: DATE,
  dateOnly: { type: "integer", minimum: 0, maximum: 3_652_058, description: "Days since 0001-01-01" },
  timeOnly: integerText("Ticks of 100 ns since midnight", ""),
  timeSpan: { type: "number", description: "Milliseconds" },
  char: { type: "string", minLength: 1, maxLength: 1 },
  bytes: { type: "string", contentEncoding: "base64", examples: ["AQID"] },
  json: {},
};

/** A rule sees the TypeScript value, so it describes the JSON only where the two are alike. */
const SAME_IN_JSON = new Set([
  "boolean",
  "string",
  "int",
  "number",
  "float",
  "decimal",
  "uuid",
  "char",
  "timeSpan",
  "json",
  "enum",
  "array",
]);

const orNull = (schema: JsonSchema) => (Object.keys(schema).length ? { anyOf: [schema, { type: "null" }] } : schema);

export const tagged = (tag: string, payload: JsonSchema): JsonSchema => ({
  type: "object",
  properties: { [tag]: payload },
  required: [tag],
  additionalProperties: false,
});

export const tupleOf = (items: JsonSchema[], least = items.length): JsonSchema => ({
  type: "array",
  ...(items.length > 0 && { prefixItems: items }),
  minItems: least,
  maxItems: items.length,
});

/** JSON Schema 2020-12 for the forms that this library writes. */
export class JsonSchemas {
  constructor(private readonly snapshot: Snapshot) {}

  of(shape: Shape): JsonSchema {
    switch (shape.kind) {
      case "ref":
        return { $ref: `#/components/schemas/${shape.name}` };
      case "enum": {
        const types = new Set(shape.values.map((value) => (value === null ? "null" : typeof value)));
        return { ...(types.size === 1 && { type: [...types][0] }), enum: shape.values };
      }
      case "custom":
        return this.of(shape.inner);
      case "option":
      case "nullable":
        return orNull(this.of(shape.inner.kind === "nullable" ? shape.inner.inner : shape.inner));
      case "default":
        return { ...orNull(this.of(shape.inner)), default: shape.value };
      case "array":
      case "set":
        return { type: "array", items: this.of(shape.item) };
      case "tuple":
        return tupleOf(shape.items.map((item) => this.of(item)));
      case "map":
      case "record": {
        const key = shape.kind === "map" ? unwrap(shape.key, this.snapshot).core.kind : "string";
        const keys = key !== "string" && {
          description: `Each name is a key of the kind ${key}, as its own text or as its JSON`,
        };
        return { type: "object", additionalProperties: this.of(shape.value), ...keys };
      }
      case "object": {
        const required = shape.fields.filter((field) => this.isRequired(field)).map(({ name }) => name);
        const properties = Object.fromEntries(shape.fields.map((field) => [field.name, this.ofSlot(field)]));
        return { type: "object", properties, ...(required.length > 0 && { required }) };
      }
      case "union":
        return {
          oneOf: shape.cases.map((of) =>
            !of.shape
              ? { type: "string", const: of.tag }
              : shape.tagField
                ? this.of(of.shape)
                : tagged(String(of.tag), this.of(of.shape)),
          ),
        };
      case "choice":
        return { anyOf: shape.options.map((option) => this.of(option)) };
      default:
        return SCALARS[shape.kind];
    }
  }

  isRequired({ shape, demanded, computed }: Slot): boolean {
    return !computed && (!!demanded || !mayBeAbsent(shape, this.snapshot));
  }

  /** A field or argument with its rules. Those that have no keyword are named in its description. */
  ofSlot({ shape, rules = [], demanded, transformed, computed }: Slot): JsonSchema {
    if (!rules.length) return { ...this.of(shape), ...(computed && { readOnly: true }) };
    const wrappers: Shape[] = [];
    let core = shape;
    for (; "inner" in core; core = core.inner) wrappers.push(core);
    const converted = !!transformed || wrappers.some(({ kind }) => kind === "custom");
    const certain = rules.filter((rule) => !rule.custom && !rule.conditional && !converted);
    const stated = new Set<RuleShape>();

    const withRules = (target: Shape, each: boolean): JsonSchema => {
      const applying = certain.filter((rule) => !!rule.each === each);
      const schema = { ...this.of(target) };
      if (!SAME_IN_JSON.has(target.kind)) return schema;
      const type = target.kind === "json" ? typeOfRules(applying) : target.kind === "float" ? "number" : schema.type;
      if (target.kind === "json" && type) schema.type = type;
      const numeric = target.kind === "float" ? { type } : schema;
      for (const rule of applying) {
        const keywords = keywordsOf(rule, type);
        if (!keywords) continue;
        stated.add(rule);
        const clashes = Object.keys(keywords).some((key) => key in numeric);
        Object.assign(numeric, clashes ? { allOf: [...((numeric.allOf ?? []) as JsonSchema[]), keywords] } : keywords);
      }
      return target.kind === "float" ? { anyOf: [numeric, FLOAT.anyOf[1]] } : schema;
    };

    let schema = withRules(core, false);
    if (certain.some(({ each }) => each)) {
      if ("item" in core) schema.items = withRules(core.item, true);
      else if (core.kind === "map") schema.additionalProperties = withRules(core.value, true);
      else if (core.kind === "json") Object.assign(schema, { type: "array", items: withRules(core, true) });
    }
    if (!demanded && wrappers.some(({ kind }) => kind !== "custom")) schema = orNull(schema);
    for (const wrapper of wrappers) if (wrapper.kind === "default") schema.default = wrapper.value;
    const unstated = rules
      .filter((rule) => !stated.has(rule))
      .map((rule) => `\`${ruleText(rule)}\`${rule.conditional ? " under a condition" : ""}`);
    if (unstated.length)
      schema.description = [(schema.description as string | undefined) ?? [], `Must pass ${unstated.join(", ")}`]
        .flat()
        .join(". ");
    return schema;
  }
}
