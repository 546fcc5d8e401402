// How a place that holds nothing is written and read: the difference between absent and null that types do not show.
import type { Unwrapped } from "./format.js";

/** Where a value stands. Only a field or an argument can be left out, and only an argument's default is the server's. */
export type Position = "field" | "argument" | "item";

export type Wire = "null" | "left out";
export type Reading = "absent" | "null" | "refused" | `the default ${string}`;

export const kindsOf = ({ wrappers }: Unwrapped) =>
  wrappers.map(({ kind }) => kind).filter((kind) => kind !== "custom" && kind !== "checked");

const coreHoldsNull = ({ core }: Unwrapped) =>
  core.kind === "json" || (core.kind === "enum" && core.values.includes(null));

export const takesNull = (place: Unwrapped) => kindsOf(place).includes("nullable") || coreHoldsNull(place);

export const outlineOf = (place: Unwrapped) => kindsOf(place).join(" ") || "required";

/** The empty values that a writer may hold, and how it writes each. */
export function emptiesWritten(place: Unwrapped, position: Position): { held: "absent" | "null"; wire: Wire }[] {
  const kinds = kindsOf(place);
  const [outermost] = kinds;
  const holdsNull = takesNull(place);
  const isMade = place.wrappers.some((wrapper) => wrapper.kind === "default" && wrapper.made);
  const leavesDefault = outermost === "default" && (position === "argument" || isMade || holdsNull);
  const isOptional = outermost === "option" || leavesDefault || (!outermost && place.core.kind === "void");
  const absent = [];
  if (isOptional && !(holdsNull && position === "item"))
    absent.push({ held: "absent", wire: holdsNull ? "left out" : "null" } as const);
  return holdsNull ? [...absent, { held: "null", wire: "null" }] : absent;
}

export function readingOf(place: Unwrapped, wire: Wire): Reading {
  if (wire === "null" && takesNull(place)) return "null";
  for (const wrapper of place.wrappers) {
    if (wrapper.kind === "default") return `the default ${JSON.stringify(wrapper.value)}`;
    if (wrapper.kind === "option") return "absent";
  }
  return place.core.kind === "void" ? "absent" : "refused";
}
