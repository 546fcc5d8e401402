import { SCALARS } from "../scalars.js";
import { readingOf } from "../snapshot/empties.js";
import {
  rulesAt,
  ruleText,
  type Shape,
  type Slot,
  type Snapshot,
  type UnionShape,
  unwrap,
} from "../snapshot/format.js";
import type { JsonSchema } from "./keywords.js";
import { RuledSchema } from "./ruled.js";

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
      case "option":
      case "nullable":
      case "default":
      case "checked":
        return this.ofSlot({ shape });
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
        const rules = shape.kind === "map" ? rulesAt(unwrap(shape.key, this.snapshot), {}).rules : undefined;
        const keyRules = rules && {
          description: [keys && keys.description, `Each key must pass ${rules.map(ruleText).join(", ")}`]
            .filter(Boolean)
            .join(". "),
        };
        return { type: "object", additionalProperties: this.of(shape.value), ...keys, ...keyRules };
      }
      case "object": {
        const required = shape.fields.filter((field) => this.isRequired(field)).map(({ name }) => name);
        const properties = Object.fromEntries(
          shape.fields.map((field) => [field.name, this.ofField(field, !!shape.dto)]),
        );
        return { type: "object", properties, ...(required.length > 0 && { required }) };
      }
      case "union":
        return {
          oneOf: shape.cases.map((of) => this.ofCase(of, shape)),
        };
      case "choice":
        return { anyOf: shape.options.map((option) => this.of(option)) };
      default:
        // A new kind that has no case above fails to compile here.
        return SCALARS[shape.kind].jsonSchema;
    }
  }

  private ofCase({ tag, shape }: UnionShape["cases"][number], { tagField }: UnionShape): JsonSchema {
    if (!shape) return { type: "string", const: tag };
    return tagField ? this.of(shape) : tagged(String(tag), this.of(shape));
  }

  isRequired(slot: Slot): boolean {
    const place = unwrap(slot.shape, this.snapshot);
    return !slot.computed && (!!rulesAt(place, slot).demanded || readingOf(place, "left out") === "refused");
  }

  ofSlot(slot: Omit<Slot, "name">, inDto = false): JsonSchema {
    return new RuledSchema((shape) => this.of(shape), inDto).of(slot);
  }

  private ofField(slot: Slot, inDto: boolean): JsonSchema {
    const schema = { ...this.ofSlot(slot, inDto), ...(slot.computed && { readOnly: true }) };
    const has = (decorator: string) => slot.decorators?.includes(decorator);
    const holdsClass = JSON.stringify(slot.shape).includes('"ref"');
    if (!holdsClass || !(has("ValidateIf") || (inDto && slot.rules && !has("ValidateNested")))) return schema;
    const description = `The rules inside ${has("ValidateIf") ? "run only under a condition" : "do not run"}`;
    // A DTO's property then has no shape either.
    return { anyOf: [schema, { ...(inDto ? { not: { type: "null" } } : { type: ["object", "array"] }), description }] };
  }
}
