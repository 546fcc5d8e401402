// What a mutation must keep lies in its state: its arguments as they were given, and its key if it has `once`. TanStack keeps
// that through pauses and retries, and a persister stores it.
import type { Mutation, MutationFunctionContext } from "@tanstack/query-core";
import { randomKey } from "../../client/outgoing.js";
import { type Held, hold } from "./held.js";

interface Keyed {
  idempotencyKey?: string;
}

const mutations = new WeakMap<MutationFunctionContext, Mutation | undefined>();
const claimed = new WeakSet<Mutation>();

/** TanStack does not say which mutation is running, but gives all of its steps one context. Undefined if it is not in the cache. */
export function mutationOf(context: MutationFunctionContext, variables: unknown): Mutation | undefined {
  if (mutations.has(context)) return mutations.get(context);
  const isThis = (one: Mutation) =>
    one.state.variables === variables &&
    !claimed.has(one) &&
    String(one.options.mutationKey) === String(context.mutationKey);
  const found = context.client.getMutationCache().find({ status: "pending", predicate: isThis });
  if (found) claimed.add(found);
  mutations.set(context, found);
  return found;
}

/** Gives the state a key unless it has one. `given` is the user's own. */
export const keyInState = (state: object, given: string | undefined) =>
  ((state as Keyed).idempotencyKey ??= given ?? randomKey());

export function keyOfMutation(context: MutationFunctionContext, variables: unknown, given: string | undefined): string {
  const mutation = mutationOf(context, variables);
  if (!mutation) return keyInState(context, given);
  const isNew = !(mutation.state as Keyed).idempotencyKey;
  const key = keyInState(mutation.state, given);
  // A persister saves when the cache tells of a change.
  const action = { type: mutation.state.isPaused ? "pause" : "continue" } as const;
  if (isNew) context.client.getMutationCache().notify({ type: "updated", mutation, action });
  return key;
}

/** A symbol, so that a persister leaves it out. */
export const HELD = Symbol.for("class-remoting.arguments");

export type Holding = { [HELD]?: Held };

/** The arguments as they were at the mutation's first step. */
export function argumentsOfMutation<T>(context: MutationFunctionContext, variables: T): Held<T> {
  const holder = (mutationOf(context, variables)?.state ?? context) as Holding;
  return (holder[HELD] ??= hold(variables)) as Held<T>;
}
