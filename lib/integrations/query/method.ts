import type { QueryClient, QueryFunctionContext } from "@tanstack/query-core";
import type { CallOptions } from "../../client/options.js";
import { unusablePeer } from "../../contract/peers.js";
import { type ClientNotes, defaultOf, type Place, standingFor } from "./defaults.js";
import { type Held, hold } from "./held.js";
import { keyOfArguments } from "./keys.js";
import { onlyTransient, type Retry } from "./retry.js";
import type { KeyRoot, Kind } from "./roots.js";
import { share } from "./sharing.js";
import type { Filter } from "./types.js";

export type Args = readonly unknown[];

export type Invoke = (options: CallOptions) => unknown;

/** A client's method, with all that its queries and mutations need. */
export interface QueriedMethod extends KeyRoot {
  invoke(args: Args, options: CallOptions): unknown;
  /** Its client's own, which one that is given for a call replaces. */
  onResponse: CallOptions["onResponse"];
  notes: ClientNotes;
  /** What its `invalidates` names. */
  stale: Filter | undefined;
}

/** The options that a user gives for a query, as far as we read them. */
export interface Given {
  retry?: Retry;
  structuralSharing?: unknown;
}

/** Earlier versions give a query's function no client, and a mutation's no context. */
export function clientIn(context: { client?: QueryClient } | undefined): QueryClient {
  if (!context?.client) throw unusablePeer("@tanstack/query-core");
  return context.client;
}

/** A symbol is `skipToken`. */
export function keyOf({ root, plan }: KeyRoot, kind: Kind, args: Args | symbol): unknown[] {
  if (typeof args === "symbol") return [...root, kind, "skipped"];
  if (!Array.isArray(args)) throw new TypeError(`${plan.title}: a query takes its arguments as an array`);
  return [...root, kind, keyOfArguments(plan, args)];
}

function sharing(place: Place, notes: ClientNotes) {
  return standingFor(undefined, (old: unknown, fresh: unknown) => {
    const asked = defaultOf("structuralSharing", place, notes.clientOf(fresh));
    if (typeof asked === "function") return (asked as typeof share)(old, fresh);
    return asked === false ? fresh : share(old, fresh);
  });
}

/** What every kind of query has. TanStack must get `skipToken` back as it is. */
export function optionsOf(
  method: QueriedMethod,
  kind: Kind,
  args: Args | symbol,
  given: Given | undefined,
  run: (invoke: Invoke, context: QueryFunctionContext) => Promise<unknown>,
) {
  const { notes } = method;
  const queryKey = keyOf(method, kind, args);
  const place: Place = { kind: "queries", key: queryKey };
  function fetcherOf(held: Held<Args>) {
    const invoke: Invoke = (options) => method.invoke(held(), options);
    return (context: QueryFunctionContext) => notes.during(clientIn(context), () => run(invoke, context));
  }
  return {
    ...given,
    structuralSharing: given?.structuralSharing ?? sharing(place, notes),
    retry: onlyTransient(given?.retry, place, notes),
    queryKey,
    queryFn: typeof args === "symbol" ? args : fetcherOf(hold(args)),
  };
}
