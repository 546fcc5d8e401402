// F# types as TypeScript source.
import type { FSharpType, RecordField, TypeId } from "./graph.js";
import { type Container, CONTAINERS, SCALARS, type Spelling } from "./known.js";
import { propertyKey } from "./names.js";

const list = (spellings: Spelling[], part: keyof Spelling) => spellings.map((spelling) => spelling[part]).join(", ");
const tupleOf = (items: Spelling[]) => ({
  schema: `t.tuple(${list(items, "schema")})`,
  type: `[${list(items, "type")}]`,
});
const indented = (text: string) => text.replaceAll("\n", "\n  ");

export const block = (lines: string[]) =>
  lines.length ? `{\n${lines.map((line) => `  ${indented(line)}\n`).join("")}}` : "{}";

function unionOf(cases: [tag: string, payload: Spelling | undefined][]): Spelling {
  const typeOf = ([tag, payload]: (typeof cases)[number]) =>
    `{ tag: ${JSON.stringify(tag)}${payload ? `; value: ${payload.type}` : ""} }`;
  return {
    schema: `t.union(${block(cases.map(([tag, payload]) => `${propertyKey(tag)}: ${payload?.schema ?? "null"},`))})`,
    type: cases.map(typeOf).join(" | "),
  };
}

function contained(container: Container, parts: Spelling[]): Spelling {
  const [{ type }] = parts as [Spelling];
  const schema = `t.${container}(${list(parts, "schema")})`;
  switch (container) {
    case "option":
      return { schema, type: `${type} | undefined` };
    case "voption":
      return { schema: `dotnet.voption(${list(parts, "schema")})`, type: `${type} | undefined` };
    case "nullable":
      return { schema, type: `${type} | null` };
    case "array":
      return { schema, type: type.includes(" | ") ? `(${type})[]` : `${type}[]` };
    case "choice":
      return unionOf(parts.map((part, index) => [`Choice${index + 1}Of${parts.length}`, part]));
    default:
      return { schema, type: `${{ set: "Set", map: "Map", result: "Result" }[container]}<${list(parts, "type")}>` };
  }
}

export const isDeclared = ({ kind }: FSharpType) => ["record", "union", "stringEnum", "enum"].includes(kind);

/** Spells types, and declares each named one on the way, before what uses it. */
export class Speller {
  readonly declarations: string[] = [];
  private readonly states = new Map<TypeId, "begun" | "declared">();

  constructor(
    private readonly types: FSharpType[],
    private readonly names: Map<TypeId, string>,
    private readonly nullableStrings: boolean,
  ) {}

  /** `mayBeNull` is false where null already means something else, or cannot be. */
  spell(id: TypeId, mayBeNull = true): Spelling {
    const name = this.names.get(id);
    if (!name) return this.bodyOf(this.types[id] as FSharpType, mayBeNull);
    if (!this.states.has(id)) {
      this.states.set(id, "begun");
      const { schema, type } = this.bodyOf(this.types[id] as FSharpType, mayBeNull);
      this.declarations.push(`export type ${name} = ${type};\nexport const ${name}: Schema<${name}> = ${schema};`);
      this.states.set(id, "declared");
    }
    return { schema: this.states.get(id) === "begun" ? `t.lazy(() => ${name})` : name, type: name };
  }

  private bodyOf(type: FSharpType, mayBeNull: boolean): Spelling {
    switch (type.kind) {
      case "record":
      case "anonymous":
        return this.objectOf(type.members);
      case "union":
        return unionOf(type.members.map(({ name, fields }) => [name, this.payloadOf(fields)]));
      case "stringEnum": {
        const texts = type.members.map(({ name, compiledName }) =>
          JSON.stringify(compiledName ?? name.charAt(0).toLowerCase() + name.slice(1)),
        );
        return { schema: `t.enum([${texts.join(", ")}])`, type: texts.join(" | ") };
      }
      case "enum": {
        const members = type.members.map(({ name, value }) => `${propertyKey(name)}: ${value},`);
        return {
          schema: `t.enum(${block(members)})`,
          type: [...new Set(type.members.map(({ value }) => value))].join(" | "),
        };
      }
      case "flags":
        return { schema: "t.int", type: "number" };
      case "tuple":
        return tupleOf(type.parts.map((id) => this.spell(id)));
      default:
        return this.knownOf(type, mayBeNull);
    }
  }

  private knownOf({ name, parts }: FSharpType, mayBeNull: boolean): Spelling {
    const scalar = SCALARS.get(name);
    if (scalar)
      return scalar.schema === "t.string" && this.nullableStrings && mayBeNull
        ? contained("nullable", [scalar])
        : scalar;
    if (name === "[]" && this.types[parts[0] as TypeId]?.name === "System.Byte")
      return { schema: "t.bytes", type: "Uint8Array" };
    const container = CONTAINERS.get(name) as Container;
    const refusesNull = (index: number) => index === 0 && (container === "option" || container === "map");
    return contained(
      container,
      parts.map((id, index) => this.spell(id, !refusesNull(index))),
    );
  }

  private objectOf(members: RecordField[]): Spelling {
    const fields = members.map(({ name, type }) => ({ key: propertyKey(name), ...this.spell(type) }));
    const mark = (type: string) => (type === "void" || type.endsWith(" | undefined") ? "?" : "");
    return {
      schema: `t.object(${block(fields.map(({ key, schema }) => `${key}: ${schema},`))})`,
      type: block(fields.map(({ key, type }) => `${key}${mark(type)}: ${type};`)),
    };
  }

  private payloadOf(fields: TypeId[]): Spelling | undefined {
    const spellings = fields.map((id) => this.spell(id));
    return spellings.length > 1 ? tupleOf(spellings) : spellings[0];
  }
}
