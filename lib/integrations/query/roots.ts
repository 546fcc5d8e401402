// What ties the results of `createQueries` to their keys.
import type { QueryKey } from "@tanstack/query-core";
import type { Plan } from "../../client/plan.js";
import { mapGroup } from "../../contract/group.js";

/** Where a method's keys start, and what they stand for. */
export interface KeyRoot {
  root: readonly string[];
  plan: Plan;
  /** The `idempotencyKey` that its client was given. */
  givenKey?: string | undefined;
}

/** A query's key goes on with one of these, and then its arguments. A mutation's key is the root alone. */
const KINDS = ["query", "infinite", "live", "stream", "reduced"] as const;
export type Kind = (typeof KINDS)[number];

export const ROOTS = Symbol.for("class-remoting.queries");

export const withRoots = <T extends object>(queries: T, roots: KeyRoot[]) =>
  Object.defineProperty(queries, ROOTS, { get: () => roots });

/** The roots of a method's queries, a service's or a group's. Throws `complaint` at anything else. */
export function rootsOf(queries: unknown, complaint: string): KeyRoot[] {
  const all: KeyRoot[] = [];
  const gather = (member: unknown) => {
    const roots = Reflect.get(Object(member) as object, ROOTS) as KeyRoot[] | undefined;
    if (!roots) throw new TypeError(complaint);
    all.push(...roots);
  };
  mapGroup(queries, gather, ROOTS);
  return all;
}

export const startsWith = (key: QueryKey, root: readonly string[]) => root.every((part, index) => part === key[index]);

/** Undefined unless the key is of a query under this root. */
export const kindUnder = (root: readonly string[], key: QueryKey) =>
  startsWith(key, root) ? KINDS.find((kind) => kind === key[root.length]) : undefined;
