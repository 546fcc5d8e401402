import type { QueryKey } from "@tanstack/query-core";
import { argumentsMatcher } from "./partial-keys.js";
import { kindUnder, rootsOf } from "./roots.js";
import type { Filter } from "./types.js";

type Whole = Date | Uint8Array | ReadonlyMap<unknown, unknown> | ReadonlySet<unknown> | ((...args: never[]) => unknown);

type InPart<T> = T extends Whole ? T : T extends object ? { readonly [K in keyof T]?: InPart<T[K]> } : T;

type LeadingArguments<Q> = Q extends { queryKey: (args: infer A) => unknown } ? InPart<A> : never;

/** The queries under any of these roots, whose arguments pass. */
export function filterUnder(roots: (readonly string[])[], takes: (text: unknown) => boolean = () => true): Filter {
  const [first = []] = roots;
  const differs = first.findIndex((part, index) => roots.some((root) => root[index] !== part));
  const isUnder = (key: QueryKey) => roots.some((root) => kindUnder(root, key) && takes(key[root.length + 1]));
  return {
    queryKey: first.slice(0, differs < 0 ? undefined : differs),
    predicate: ({ queryKey }) => isUnder(queryKey),
  };
}

/**
 * Query filters for a group, a service or a method. With `args`, they match that method's queries whose arguments start so,
 * and an object may be given in part.
 *
 * ```ts
 * await queryClient.invalidateQueries(filterOf(queries.issues.list, [project]));
 * ```
 */
export function filterOf<Q extends object>(queries: Q, args?: NoInfer<LeadingArguments<Q>>): Filter {
  const found = rootsOf(queries, "filterOf needs the result of createQueries, or a part of it");
  const roots = found.map(({ root }) => root);
  if (args === undefined) return filterUnder(roots);
  const [only] = found;
  if (!only || found.length > 1 || !Array.isArray(args))
    throw new TypeError("filterOf takes arguments as an array, and for one method only");
  return filterUnder(roots, argumentsMatcher(only.plan, args as unknown[]));
}
