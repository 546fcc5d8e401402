import type { DehydratedState, InfiniteData, QueryKey } from "@tanstack/query-core";
import { type Instance, isObject } from "../../schema/kinds.js";
import type { SchemaLike } from "../../schema/schema.js";
import { t } from "../../schema/t.js";
import { decode, encodeReceived } from "../../wire/stored.js";
import { KnownClasses } from "./known-classes.js";
import { HELD, type Holding, keyInState } from "./mutation-state.js";
import { mapPending } from "./pending.js";
import { type KeyRoot, kindUnder, rootsOf, startsWith } from "./roots.js";
import { asItIs, Tagging } from "./tagged.js";

/** Holds what has been encoded, so that `decodeState` takes nothing else for it. */
const MARK = "class-remoting";

type StoredQuery = DehydratedState["queries"][number];
type StoredMutation = DehydratedState["mutations"][number];

const isEncoded = (data: unknown): data is Instance => isObject(data) && MARK in data;

type Convert = (data: unknown) => unknown;

/** One way of converting the parts of a state. */
interface Direction {
  result(data: unknown, schema: SchemaLike): unknown;
  /** For what has no schema, and must come back whole. */
  plain: Convert;
  /** For the parts of a mutation, and for errors. */
  loosely(data: unknown, schema?: SchemaLike): unknown;
  /** `convert` is undefined for the data of a key that is not of these queries. */
  whole(data: unknown, convert: Convert | undefined): unknown;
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

/** One entry that does not fit must not cost all the rest, among which may be a payment that has yet to be sent. */
function eachOrWarn<T>(
  entries: T[],
  convert: (entry: T) => T,
  instead: (entry: T) => [warning: string, ...kept: T[]],
): T[] {
  return entries.flatMap((entry) => {
    try {
      return [convert(entry)];
    } catch (error) {
      const [warning, ...kept] = instead(entry);
      console.warn("class-remoting: %s: %s", warning, (error as Error).message);
      return kept;
    }
  });
}

function errorsOf(errors: Record<string, unknown>, way: Direction): object {
  const present = Object.entries(errors).filter(([, error]) => error);
  return Object.fromEntries(present.map(([key, error]) => [key, way.whole(error, (one) => way.loosely(one))]));
}

function convertedQuery(query: StoredQuery, roots: KeyRoot[], way: Direction): StoredQuery {
  const { data, error, fetchFailureReason } = query.state;
  const convert = converterOfQuery(query.queryKey, roots, way);
  const step = (given: unknown) => way.whole(given, convert);
  return {
    ...query,
    ...(query.promise && { promise: mapPending(query.promise, step) }),
    state: {
      ...query.state,
      ...(data !== undefined && { data: step(data) }),
      ...(convert && errorsOf({ error, fetchFailureReason }, way)),
    },
  };
}

function convertedMutation(mutation: StoredMutation, roots: KeyRoot[], way: Direction): StoredMutation {
  const method = rootOfMutation(mutation.mutationKey, roots)?.plan.method;
  const { [HELD]: held, ...state } = mutation.state as StoredMutation["state"] & Holding;
  const { context, data, error, failureReason } = state;
  const variables = held ? held() : state.variables;
  const step = (given: unknown, schema?: SchemaLike) =>
    way.whole(given, method && ((part) => way.loosely(part, schema)));
  const parts = {
    variables: step(variables, method && t.tuple(...method.args.map(({ schema }) => schema))),
    ...(context !== undefined && { context: step(context) }),
    ...(data !== undefined && { data: step(data, method?.returns) }),
    ...(method && errorsOf({ error, failureReason }, way)),
  };
  return { ...mutation, state: { ...state, ...parts } };
}

/** Without its arguments, which may be secret. */
const nameOfQuery = ({ queryKey }: StoredQuery) => JSON.stringify(queryKey.slice(0, -2));

function converted(state: DehydratedState, roots: KeyRoot[], way: Direction): DehydratedState {
  const queries = eachOrWarn(
    state.queries,
    (query) => convertedQuery(query, roots, way),
    (query) => [`A query of ${nameOfQuery(query)} is left out of the state`],
  );
  const mutations = eachOrWarn(
    state.mutations,
    (mutation) => convertedMutation(mutation, roots, way),
    (mutation) => [`A mutation of ${JSON.stringify(mutation.mutationKey)} cannot be restored, and will fail`, mutation],
  );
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
    loosely(data, schema) {
      try {
        return lenient.write(data, schema);
      } catch {
        // A cycle, or a value that its custom schema refuses.
        return asItIs(data);
      }
    },
    whole: (data, convert) => (convert ? { [MARK]: convert(data) } : data),
  });
}

/** The state that `encodeState` was given, with its instances, for `hydrate` or `HydrationBoundary`. */
export function decodeState(state: DehydratedState, ...queries: object[]): DehydratedState {
  const { roots, lenient } = allRoots(queries);
  const way: Direction = {
    result: (text, schema) => decode(schema, text as string),
    plain: (json) => lenient.read(json),
    loosely: (json, schema) => lenient.read(json, schema),
    whole(data, convert) {
      if (!isEncoded(data)) return data;
      if (!convert) throw new TypeError("decodeState lacks its method");
      return convert(data[MARK]);
    },
  };
  // That is a mistake as a rule. But a release may have removed a method, and a persister that is thrown at drops its mutations.
  const stray = state.queries.find(
    (query) => isEncoded(query.state.data) && !converterOfQuery(query.queryKey, roots, way),
  );
  if (stray && !state.mutations.length)
    throw new TypeError(
      `decodeState lacks the queries of ${nameOfQuery(stray)}. Pass those that encodeState had, with the same prefix`,
    );
  return converted(state, roots, way);
}
