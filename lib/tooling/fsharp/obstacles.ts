// Why a method of an F# API cannot be carried.
import type { FSharpMethod, FSharpType, Graph, TypeId } from "./graph.js";
import { CONTAINERS, SCALARS, UNIT } from "./known.js";

const REASONS = {
  function: () => "a function is no value on the wire",
  grid: () => "an array of several dimensions has no wire form",
  erased: (name: string) => `${name} is erased or a Pojo, which Fable.Remoting's own ends spell differently`,
  endless: (name: string) => `${name} holds ever larger forms of itself`,
};

const mayBeAbsent = ({ name }: FSharpType) => ["option", "voption", "nullable"].includes(CONTAINERS.get(name) ?? "");

/** An object puts such keys first, and MessagePack goes by the order. */
const isIndex = (name: string) => /^(0|[1-9]\d*)$/.test(name);

function obstacleInNames({ name, members }: { name: string; members: { name: string }[] }): string | undefined {
  const odd = members.find(({ name }) => name === "__proto__" || isIndex(name));
  return odd && `${name} has a member named ${odd.name}`;
}

function ownObstacle(type: FSharpType, typeOf: (id: TypeId) => FSharpType): string | undefined {
  switch (type.kind) {
    case "tuple":
      return undefined;
    case "record":
    case "anonymous":
      return obstacleInNames(type);
    case "union":
      return type.members.some(({ compiledName }) => compiledName !== null)
        ? `${type.name} has a case with CompiledName, which Fable.Remoting's own ends spell differently`
        : obstacleInNames(type);
    case "stringEnum":
      return type.members.some(({ fields }) => fields.length) ? `${type.name} is a StringEnum with fields` : undefined;
    case "enum":
    case "flags":
      return type.members.length && type.members.every(({ value }) => Number.isSafeInteger(Number(value)))
        ? undefined
        : `${type.name} is an enum whose values are not all safe integers`;
    case "other": {
      if (!SCALARS.has(type.name) && !CONTAINERS.has(type.name)) return `${type.name} has no schema`;
      const [first] = type.parts.map(typeOf);
      if (first && mayBeAbsent(type) && (mayBeAbsent(first) || first.name === UNIT))
        return "an option of an option, or of unit, cannot be told from None";
      return first && CONTAINERS.get(type.name) === "map" && mayBeAbsent(first)
        ? "None cannot be a key of a map"
        : undefined;
    }
    default:
      return REASONS[type.kind](type.name);
  }
}

/** The types that a value of this type holds. */
function heldBy(type: FSharpType): TypeId[] {
  if (type.kind === "record" || type.kind === "anonymous") return type.members.map((field) => field.type);
  if (type.kind === "union" || type.kind === "stringEnum") return type.members.flatMap(({ fields }) => fields);
  return type.parts;
}

export function obstacleOf({ args, returns }: FSharpMethod, { types }: Graph): string | undefined {
  if (returns === null) return "it gives neither an Async nor a Task";
  const typeOf = (id: TypeId) => types[id] as FSharpType;
  const reached = new Set([...args, returns]);
  for (const id of reached) {
    const obstacle = ownObstacle(typeOf(id), typeOf);
    if (obstacle) return obstacle;
    for (const held of heldBy(typeOf(id))) reached.add(held);
  }
  return undefined;
}
