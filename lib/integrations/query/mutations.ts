import type { MutationFunctionContext } from "@tanstack/query-core";
import { defaultOf, isOurs, type Place, standingFor } from "./defaults.js";
import { refetchAfterChange } from "./invalidation.js";
import { type Args, clientIn, type QueriedMethod } from "./method.js";
import { argumentsOfMutation, keyOfMutation, mutationOf } from "./mutation-state.js";
import { onlyTransient, type Retry } from "./retry.js";

type Callback = (...args: unknown[]) => unknown;

interface Given {
  retry?: Retry;
  onMutate?: Callback;
  onSuccess?: Callback;
  onUploadProgress?: () => void;
}

export function mutationOptions(method: QueriedMethod, { onUploadProgress, ...given }: Given = {}) {
  const { root, plan, notes, stale, givenKey } = method;
  const { idempotent, once } = plan.method;
  const place: Place = { kind: "mutations", key: root };
  const callbackOf = (name: "onMutate" | "onSuccess", { client }: MutationFunctionContext) =>
    given[name] ?? (defaultOf(name, place, client) as Callback | undefined);

  /** A mutation that starts offline may be stored, and its form cleared, before its first attempt. */
  function onMutate(args: Args, context: MutationFunctionContext): unknown {
    clientIn(context);
    argumentsOfMutation(context, args);
    if (once) keyOfMutation(context, args, givenKey);
    return callbackOf("onMutate", context)?.(args, context);
  }

  /** The user's own comes first, since a refetch may need what it does, such as storing a token. */
  async function onSuccess(data: unknown, args: Args, held: unknown, context: MutationFunctionContext): Promise<void> {
    try {
      await callbackOf("onSuccess", context)?.(data, args, held, context);
    } finally {
      if (stale) await refetchAfterChange(context.client, stale);
    }
  }

  async function send(args: Args, context: MutationFunctionContext): Promise<unknown> {
    if (!Array.isArray(args))
      throw new TypeError(`${plan.title}: a mutation takes its arguments as an array, or [] for none`);
    const idempotencyKey = once ? keyOfMutation(context, args, givenKey) : undefined;
    const result = await method.invoke(argumentsOfMutation(context, args)(), { idempotencyKey, onUploadProgress });
    // With `{ ...mutationOptions(), onSuccess }`, ours is not going to run.
    if (stale && !isOurs(mutationOf(context, args)?.options.onSuccess)) await refetchAfterChange(context.client, stale);
    return result;
  }

  return {
    ...given,
    onMutate: standingFor(given.onMutate, onMutate),
    ...(stale && { onSuccess: standingFor(given.onSuccess, onSuccess) }),
    retry: onlyTransient(given.retry, place, notes, idempotent || !!once),
    mutationKey: [...root],
    mutationFn: (args: Args, context: MutationFunctionContext) =>
      notes.during(clientIn(context), () => send(args, context)),
  };
}
