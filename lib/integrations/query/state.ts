import type { DehydratedState, InfiniteData, QueryKey } from "@tanstack/query-core";
import type { Plan } from "../../client/plan.js";
import { isObject } from "../../schema/kinds.js";
import { decode, encodeReceived } from "../../wire/stored.js";
import { fromTagged, toTagged } from "./plain.js";
import { type KeyRoot, ROOTS } from "./queries.js";

/** Holds what has been encoded, so that `decodeState` takes nothing else for it. */
const MARK = "class-remoting";

type Convert = (data: unknown, key: QueryKey | undefined, isMutation: boolean) => unknown;

function finder(
  all: readonly object[],
): (key: QueryKey | undefined) => { plan: Plan; isInfinite: boolean } | undefined {
  const roots = all.flatMap((queries) => {
    const found = Reflect.get(Object(queries) as object, ROOTS) as KeyRoot[] | undefined;
    if (!found) throw new TypeError("Expected the results of createQueries after the state");
    return found;
  });
  return (key = []) => {
    // A query's key goes on with its kind and its arguments, and a mutation's does not.
    const isOurs = ({ root }: KeyRoot) =>
      root.every((part, index) => part === key[index]) &&
      (key.length === root.length ||
        (key.length === root.length + 2 && ["query", "infinite", "live"].includes(key.at(-2) as string)));
    const found = roots.find(isOurs);
    return found && { plan: found.plan, isInfinite: key[found.root.length] === "infinite" };
  };
}

function converted(state: DehydratedState, convert: Convert): DehydratedState {
  return {
    ...state,
    queries: state.queries.map((query) => {
      const { data } = query.state;
      const step = (given: unknown) => convert(given, query.queryKey, false);
      // A query that was dehydrated while pending has a promise, which React streams.
      const promise = query.promise && Promise.resolve(query.promise).then(step);
      promise?.catch(() => undefined);
      return {
        ...query,
        ...(promise && { promise }),
        state: { ...query.state, ...(data !== undefined && { data: step(data) }) },
      };
    }),
    mutations: state.mutations.map((mutation) => ({
      ...mutation,
      state: { ...mutation.state, variables: convert(mutation.state.variables, mutation.mutationKey, true) },
    })),
  };
}

/**
 * TanStack's dehydrated state as plain JSON, which a server component can pass on. Queries that are not of these are left as they are.
 *
 * ```ts
 * <Hydrate state={encodeState(dehydrate(queryClient), students)} />
 * ```
 */
export function encodeState(state: DehydratedState, ...queries: object[]): DehydratedState {
  const find = finder(queries);
  return converted(state, (data, key, isMutation) => {
    const found = find(key);
    if (!found) return data;
    if (isMutation) return { [MARK]: toTagged(data) };
    // A query holds null for a result of undefined, too.
    const textOf = (result: unknown) => (result === null ? null : encodeReceived(found.plan.method.returns, result));
    if (!found.isInfinite) return { [MARK]: textOf(data) };
    const { pages, pageParams } = data as InfiniteData<unknown>;
    return { [MARK]: { pages: pages.map(textOf), pageParams: pageParams.map(toTagged) } };
  });
}

/** The state that `encodeState` was given, with its instances, for `hydrate` or `HydrationBoundary`. */
export function decodeState(state: DehydratedState, ...queries: object[]): DehydratedState {
  const find = finder(queries);
  return converted(state, (data, key, isMutation) => {
    if (!isObject(data) || !(MARK in data)) return data;
    const found = find(key);
    if (!found)
      throw new TypeError(
        `decodeState lacks the queries of ${JSON.stringify(key?.slice(0, isMutation ? undefined : -2))}. Pass those that encodeState had, with the same prefix`,
      );
    if (isMutation) return fromTagged(data[MARK]);
    const resultOf = (text: unknown): unknown =>
      text === null ? null : decode(found.plan.method.returns, text as string);
    if (!found.isInfinite) return resultOf(data[MARK]);
    const { pages, pageParams } = data[MARK] as InfiniteData<unknown>;
    return { pages: pages.map(resultOf), pageParams: pageParams.map(fromTagged) };
  });
}
