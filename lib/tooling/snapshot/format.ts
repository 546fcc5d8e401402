// A contract as plain JSON: what `snapshot` stores, and what `check` and the OpenAPI document are made from.
// Users keep these files. A change that an older file would not fit needs a new FORMAT_VERSION and a migration.
// Format 1 is format 2 without what is marked "since 2", and with no trailing null among a rule's constraints.
import type { Literal } from "../../schema/scalars.js";
import type { FlagName } from "../method-flags.js";
import type { ScalarKind } from "../scalars.js";

export const FORMAT_VERSION = 2;

/** Stands for a value that only running the application's code would give. */
export const CODE = "(code)";

export interface ObjectShape {
  kind: "object";
  fields: Slot[];
  dto?: true;
  /** Since 2: the properties that are declared, and excluded in this direction. */
  excluded?: string[];
}

export interface UnionShape {
  kind: "union";
  cases: { tag: Literal; shape: Shape | null }[];
  /** The field that holds the tag, where the value is not wrapped in it. */
  tagField?: string;
}

export type Shape =
  | { kind: ScalarKind }
  | { kind: "enum"; values: Literal[] }
  | { kind: "option" | "nullable" | "custom"; inner: Shape }
  /** Since 2, `made`: a client writes null in its place. */
  | { kind: "default"; inner: Shape; value: unknown; made?: true }
  /** Since 2. */
  | ({ kind: "checked"; inner: Shape } & Ruled)
  | { kind: "array" | "set"; item: Shape }
  | { kind: "tuple"; items: Shape[] }
  | { kind: "map"; key: Shape; value: Shape }
  | { kind: "record"; value: Shape }
  | ObjectShape
  | UnionShape
  | { kind: "choice"; options: Shape[] }
  | { kind: "ref"; name: string };

/** The shapes that are no scalar. A table that is typed with it must have a row for each. */
export type CompoundKind = Exclude<Shape["kind"], ScalarKind>;

export interface RuleShape {
  name: string;
  constraints?: unknown[];
  each?: true;
  /** The application's own code, not one of class-validator's rules. */
  custom?: true;
  /** Runs only if the application's own condition holds. */
  conditional?: true;
  /** Since 2: JSON does not hold its constraints whole. */
  inexact?: true;
}

export interface Ruled {
  rules?: RuleShape[] | undefined;
  /** Its schema lets it be absent, but one of its rules does not. */
  demanded?: true | undefined;
  /** Since 2: the same for null. */
  refusesNull?: true | undefined;
}

/** A field or an argument. */
export interface Slot extends Ruled {
  name: string;
  shape: Shape;
  transformed?: true;
  /** A getter: written, and never assigned. */
  computed?: true;
  /** Since 2, as are all below: the property's own name, where it differs. */
  key?: string;
  /** What an absent value keeps. */
  initial?: unknown;
  /** A DTO's property with no rule, which the whitelist drops. */
  dropped?: true;
  /** Those that matter and show nowhere else, such as `Type(Number)`. */
  decorators?: string[];
}

/** A flag that is not set is left out, except for `idempotent`. */
export interface MethodShape extends Partial<Record<FlagName, boolean>> {
  /** Present if the contract was read from an API. A contract alone does not know its routes. */
  route?: string;
  verb: "GET" | "POST";
  takesGet: boolean;
  idempotent: boolean;
  streams: boolean;
  args: Slot[];
  returns: Shape;
  throws: Record<string, Shape>;
}

export interface Snapshot {
  formatVersion: number;
  /** By service name, then by method name. */
  services: Record<string, Record<string, MethodShape>>;
  /** The classes and recursive schemas that `ref` shapes name. */
  types: Record<string, Shape>;
}

/** An own property only, since any of these names may be `constructor`. */
export const own = <T>(record: Record<string, T>, key: string) =>
  Object.hasOwn(record, key) ? record[key] : undefined;

function dereference(shape: Shape, { types }: Pick<Snapshot, "types">): Shape {
  if (shape.kind !== "ref") return shape;
  const found = own(types, shape.name);
  if (!found) throw new TypeError(`the type ${shape.name} is named but not defined`);
  return found;
}

export const isWrapperShape = (shape: Shape): shape is Extract<Shape, { inner: Shape }> =>
  ["option", "nullable", "default", "custom", "checked"].includes(shape.kind);

/** A shape, and the wrappers around it that leave its JSON as it is, the outermost first. */
export interface Unwrapped {
  core: Shape;
  wrappers: Shape[];
}

export function unwrap(shape: Shape, snapshot: Pick<Snapshot, "types">): Unwrapped {
  const core = dereference(shape, snapshot);
  if (!isWrapperShape(core)) return { core, wrappers: [] };
  const inner = unwrap(core.inner, snapshot);
  return { core: inner.core, wrappers: [core, ...inner.wrappers] };
}

/** All the rules on one value: those of its field or argument, and of each `t.checked` around it. */
export function rulesAt({ wrappers }: Unwrapped, slot: Ruled): Ruled {
  /** An empty value gets no further than the wrapper that takes it. */
  const outside = (...kinds: string[]): Ruled[] => {
    const end = wrappers.findIndex(({ kind }) => kinds.includes(kind));
    return [slot, ...wrappers.slice(0, end < 0 ? undefined : end).filter((wrapper) => wrapper.kind === "checked")];
  };
  const rules = outside().flatMap((one) => one.rules ?? []);
  return {
    rules: rules.length ? rules : undefined,
    demanded: outside("option", "default").some(({ demanded }) => demanded) || undefined,
    refusesNull: outside("nullable").some(({ refusesNull }) => refusesNull) || undefined,
  };
}

export const ruleText = ({ name, constraints = [], each }: RuleShape) =>
  `${each ? "each " : ""}${name}(${constraints.map((constraint) => JSON.stringify(constraint)).join(", ")})`;
