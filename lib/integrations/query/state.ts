import type { DehydratedState, InfiniteData, QueryKey } from "@tanstack/query-core";
import { isObject } from "../../schema/kinds.js";
import type { SchemaLike } from "../../schema/schema.js";
import { t } from "../../schema/t.js";
import { decode, encodeReceived } from "../../wire/stored.js";
import { KnownClasses } from "./known-classes.js";
import { keyInState } from "./once-keys.js";
import { mapPending } from "./pending.js";
import { type KeyRoot, kindUnder, rootsOf, startsWith } from "./roots.js";
import { Tagging } from "./tagged.js";

/** Holds what has been encoded, so that `decodeState` takes nothing else for it. */
const MARK = "class-remoting";

type Convert = (data: unknown) => unknown;

/** One way of converting the parts of a state. */
interface Direction {
  result(data: unknown, schema: SchemaLike): unknown;
  /** For what has no schema, and must come back whole. */
  plain: Convert;
  ofMutation(data: unknown, schema?: SchemaLike): unknown;
  /** `convert` is undefined for the data of a key that is not of these queries. */
  whole(data: unknown, convert: Convert | undefined, root: QueryKey | undefined): unknown;
}

function converterOfQuery(key: QueryKey, roots: KeyRoot[], way: Direction): Convert | undefined {
  const found = roots.find(({ root }) => key.length === root.length + 2 && kindUnder(root, key));
  if (!found) return undefined;
  const { returns } = found.plan.method;
  // A query holds null for a result of undefined, too.
  const result = (data: unknown) => (data === null ? null : way.result(data, returns));
  switch (kindUnder(found.root, key)) {
    case "infinite":
      return (data) => {
        const { pages, pageParams } = data as InfiniteData<unknown>;
        return { pages: pages.map(result), pageParams: pageParams.map((one) => way.plain(one)) };
      };
    case "stream":
      return (data) => way.result(data, t.array(returns));
    case "reduced":
      return way.plain;
    default:
      return result;
  }
}

const rootOfMutation = (key: QueryKey = [], roots: KeyRoot[]) =>
  roots.find(({ root }) => key.length === root.length && startsWith(key, root));

function converted(state: DehydratedState, roots: KeyRoot[], way: Direction): DehydratedState {
  const queries = state.queries.map((query) => {
    const { data } = query.state;
    const convert = converterOfQuery(query.queryKey, roots, way);
    const step = (given: unknown) => way.whole(given, convert, query.queryKey.slice(0, -2));
    return {
      ...query,
      ...(query.promise && { promise: mapPending(query.promise, step) }),
      state: { ...query.state, ...(data !== undefined && { data: step(data) }) },
    };
  });
  const mutations = state.mutations.map((mutation) => {
    const method = rootOfMutation(mutation.mutationKey, roots)?.plan.method;
    const { variables, context, data } = mutation.state;
    const step = (given: unknown, schema?: SchemaLike) =>
      way.whole(given, method && ((part) => way.ofMutation(part, schema)), mutation.mutationKey);
    const parts = {
      variables: step(variables, method && t.tuple(...method.args.map(({ schema }) => schema))),
      ...(context !== undefined && { context: step(context) }),
      ...(data !== undefined && { data: step(data, method?.returns) }),
    };
    return { ...mutation, state: { ...mutation.state, ...parts } };
  });
  return { ...state, queries, mutations };
}

function allRoots(queries: object[]) {
  const roots = queries.flatMap((one) => rootsOf(one, "Expected the results of createQueries after the state"));
  const classes = new KnownClasses(roots);
  return { roots, strict: new Tagging(classes, true), lenient: new Tagging(classes) };
}

/**
 * TanStack's dehydrated state as plain JSON, which a server component can pass on. Queries that are not of these are left as they are.
 *
 * ```ts
 * <Hydrate state={encodeState(dehydrate(queryClient), students)} />
 * ```
 */
export function encodeState(state: DehydratedState, ...queries: object[]): DehydratedState {
  const { roots, strict, lenient } = allRoots(queries);
  // A persister may ask before a mutation's own steps have run. This is the state that it goes on with.
  for (const mutation of state.mutations) {
    const found = rootOfMutation(mutation.mutationKey, roots);
    if (found?.plan.method.once) keyInState(mutation.state, found.givenKey);
  }
  return converted(state, roots, {
    result: (data, schema) => encodeReceived(schema, data),
    plain: (data) => strict.write(data),
    ofMutation(data, schema) {
      try {
        return lenient.write(data, schema);
      } catch {
        // A cycle, or a value that does not fit. One mutation must not keep all the rest from being stored.
        return ["raw", data];
      }
    },
    whole: (data, convert) => (convert ? { [MARK]: convert(data) } : data),
  });
}

/** The state that `encodeState` was given, with its instances, for `hydrate` or `HydrationBoundary`. */
export function decodeState(state: DehydratedState, ...queries: object[]): DehydratedState {
  const { roots, lenient } = allRoots(queries);
  return converted(state, roots, {
    result: (text, schema) => decode(schema, text as string),
    plain: (json) => lenient.read(json),
    ofMutation: (json, schema) => lenient.read(json, schema),
    whole(data, convert, root) {
      if (!isObject(data) || !(MARK in data)) return data;
      if (convert) return convert(data[MARK]);
      throw new TypeError(
        `decodeState lacks the queries of ${JSON.stringify(root)}. Pass those that encodeState had, with the same prefix`,
      );
    },
  });
}
