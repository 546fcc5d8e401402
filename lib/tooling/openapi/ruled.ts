import { factsOf } from "../scalars.js";
import { outlineOf, readingOf } from "../snapshot/empties.js";
import { CODE, isWrapperShape, rulesAt, type RuleShape, ruleText, type Shape, type Slot } from "../snapshot/format.js";
import { type JsonSchema, keywordsOf, typeOfRules } from "./keywords.js";

const isSameInJson = ({ kind }: Shape) => kind === "enum" || kind === "array" || factsOf(kind)?.isSameInJson;

const COMPARED_BY_VALUE = new Set(["boolean", "string", "int", "number", "char", "enum"]);

export const orNull = (schema: JsonSchema) =>
  Object.keys(schema).length ? { anyOf: [schema, { type: "null" }] } : schema;

/** The JSON Schema of one field, argument or item with its rules. Those that keywords do not state are named in its description. */
export class RuledSchema {
  private readonly stated = new Set<RuleShape>();

  constructor(
    private readonly schemaOf: (shape: Shape) => JsonSchema,
    private readonly inDto = false,
  ) {}

  of(slot: Omit<Slot, "name">): JsonSchema {
    const wrappers: Shape[] = [];
    let core = slot.shape;
    for (; isWrapperShape(core); core = core.inner) wrappers.push(core);
    const place = { core, wrappers };
    const { rules = [], demanded, refusesNull } = rulesAt(place, slot);
    const isConverted = !!slot.transformed || wrappers.some(({ kind }) => kind === "custom");
    const certain = rules.filter((rule) => !rule.custom && !rule.conditional && !isConverted);

    let schema = this.withEachRule(core, certain);
    const conversion = slot.decorators?.find((name) => name.startsWith("Type("));
    if (conversion && Object.keys(schema).length) {
      this.stated.clear();
      schema = { anyOf: [schema, { not: { type: "null" }, description: `Converted by @${conversion}` }] };
    } else if (conversion === "Type(Date)")
      schema = { anyOf: [this.schemaOf({ kind: "date" }), { not: { type: "null" } }] };

    const reading = readingOf(place, "null");
    const allowsNull = reading === "null" ? !refusesNull : reading !== "refused" && !demanded;
    const isOwnValue = core.kind === "json" || core.kind === "enum" || core.kind === "void";
    if (allowsNull && (outlineOf(place) !== "required" || (isOwnValue && rules.length > 0))) schema = orNull(schema);
    for (const wrapper of wrappers)
      if (wrapper.kind === "default" && wrapper.value !== CODE) schema.default = wrapper.value;

    const unstated = rules
      .filter((rule) => !this.stated.has(rule))
      .map((rule) => `\`${ruleText(rule)}\`${rule.conditional ? " under a condition" : ""}`);
    const described = [
      schema.description as string | undefined,
      unstated.length > 0 && `Must pass ${unstated.join(", ")}`,
    ];
    return { ...schema, ...(unstated.length > 0 && { description: described.filter(Boolean).join(". ") }) };
  }

  private withEachRule(core: Shape, rules: RuleShape[]): JsonSchema {
    const schema = this.withRules(
      core,
      rules.filter(({ each }) => !each),
    );
    const onItems = rules.filter(({ each }) => each);
    if (!onItems.length) return schema;
    if (core.kind === "array" || core.kind === "set") return { ...schema, items: this.withRules(core.item, onItems) };
    if (core.kind === "map") return { ...schema, additionalProperties: this.withRules(core.value, onItems) };
    // `each` lets one value stand for a list too. In a DTO it is all that says that a property is one.
    const isList = this.inDto && core.kind === "json" && (schema.type ?? "array") === "array";
    return isList ? { ...schema, type: "array", items: this.withRules(core, onItems) } : schema;
  }

  private withRules(target: Shape, rules: RuleShape[]): JsonSchema {
    const schema = { ...this.schemaOf(target) };
    if (target.kind === "float") {
      // What the rules make of NaN and the infinities is left to the description.
      const [finite, special] = schema.anyOf as [JsonSchema, JsonSchema];
      const numeric = new RuledSchema(() => finite).withRules({ kind: "number" }, rules);
      return { anyOf: [numeric, special] };
    }
    if (!isSameInJson(target)) return schema;
    if (target.kind === "json" && typeOfRules(rules)) schema.type = typeOfRules(rules);
    const type = schema.type === "null" ? undefined : schema.type;
    for (const rule of rules) {
      const isUnique =
        rule.name === "arrayUnique" &&
        !rule.inexact &&
        target.kind === "array" &&
        COMPARED_BY_VALUE.has(target.item.kind);
      const found = isUnique ? { keywords: { uniqueItems: true }, isWhole: true } : keywordsOf(rule, type);
      if (!found) continue;
      if (found.isWhole) this.stated.add(rule);
      const clashes = Object.keys(found.keywords).some((key) => key in schema);
      Object.assign(
        schema,
        clashes ? { allOf: [...((schema.allOf ?? []) as JsonSchema[]), found.keywords] } : found.keywords,
      );
    }
    return schema;
  }
}
