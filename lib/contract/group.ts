import { classOf, isObject } from "../schema/kinds.js";
import type { Contract } from "./describe.js";
import type { Client } from "./signature.js";

/** A plain object of contracts, at any depth. */
export interface Group {
  readonly [name: string]: Contract | Group;
}

/** The clients of a group of contracts, in the same shape. */
export type Clients<G> = { -readonly [K in keyof G]: G[K] extends Contract<infer C> ? Client<C> : Clients<G[K]> };

/** What is made of `Contract<C> | G`. Where a contract was given, the compiler leaves `G` as `Group`. */
export type ClientFor<C, G> = Group extends G ? Client<C> : Clients<G>;

/** Changes each member of a group, and keeps its shape. A value that is no group, or has the `mark`, is its own only member. */
export function mapGroup(
  group: unknown,
  change: (member: unknown, path: string[]) => unknown,
  mark?: symbol,
  path: string[] = [],
): unknown {
  const entries = isObject(group) && !classOf(group) && !(mark && mark in group) ? Object.entries(group) : [];
  if (!entries.length) return change(group, path);
  return Object.fromEntries(entries.map(([key, member]) => [key, mapGroup(member, change, mark, [...path, key])]));
}
