// Names for generated source. Whatever an F# name holds, it ends up as an identifier or inside a string.
import type { FSharpType } from "./graph.js";

/** What the generated file itself uses. A name starts with a capital, so no keyword can clash. */
const RESERVED = ["Array", "Date", "Map", "Object", "Promise", "Result", "Schema", "Set", "Uint8Array"];

const capitalized = (word: string) => word.replace(/^./u, (first) => first.toUpperCase());

function identifier(text: string): string {
  const words = text
    .replace(/`\d+/g, "")
    .replaceAll("'", " Prime")
    .split(/\P{ID_Continue}+/u);
  return words
    .map(capitalized)
    .join("")
    .replace(/^(?!\p{ID_Start})/u, "_");
}

export const propertyKey = (name: string) => (/^[A-Za-z_$][\w$]*$/.test(name) ? name : JSON.stringify(name));

export const oneLine = (text: string) => text.replace(/[\p{Cc}\p{Zl}\p{Zp}]/gu, " ");

export interface Wish {
  /** With its namespace and modules. */
  fullName: string;
  /** For a generic type, its arguments in words. */
  suffix: string;
}

/** The last `depth` parts of a name. */
const shortened = ({ fullName, suffix }: Wish, depth: number) =>
  identifier(`${fullName.split(".").slice(-depth).join(" ")} ${suffix}`);

/** A name for each wish. Where names clash, each takes as many of its modules as tell it apart, and then a number. */
export function namesFor(wishes: Wish[]): string[] {
  const taken = new Set(RESERVED);
  return wishes.map((wish) => {
    const clashesAt = (depth: number) =>
      RESERVED.includes(shortened(wish, depth)) ||
      wishes.some((other) => other.fullName !== wish.fullName && shortened(other, depth) === shortened(wish, depth));
    let depth = 1;
    while (depth < wish.fullName.split(".").length && clashesAt(depth)) depth++;
    const base = shortened(wish, depth);
    let name = base;
    for (let number = 2; taken.has(name); number++) name = `${base}${number}`;
    taken.add(name);
    return name;
  });
}

/** A type in words: `Page<User list>` is "Page Of List Of User". */
function inWords(type: FSharpType, types: FSharpType[]): string {
  const own = { tuple: "Tuple", anonymous: "Record" }[type.kind as string] ?? type.name.split(".").at(-1) ?? "";
  return `${own === "[]" ? "Array" : own.replace(/^FSharp/, "")} ${suffixOf(type, types)}`;
}

export function suffixOf({ parts }: FSharpType, types: FSharpType[]): string {
  return parts.length ? `Of ${parts.map((id) => inWords(types[id] as FSharpType, types)).join(" And ")}` : "";
}
