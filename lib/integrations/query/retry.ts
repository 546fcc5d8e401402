import type { QueryClient } from "@tanstack/query-core";
import { isPassing } from "../../client/retry.js";
import { CallError } from "../../wire/call-error.js";

export type Retry = boolean | number | ((failures: number, error: Error) => boolean) | undefined;

/** TanStack tells `retry` nothing of its client, whose defaults an option of ours would hide. */
const clientsOfErrors = new WeakMap<object, QueryClient>();

export const notingClient = <T>(work: Promise<T>, client: QueryClient) =>
  work.catch((error: unknown) => {
    if (error instanceof CallError) clientsOfErrors.set(error, client);
    throw error;
  });

/** A function that the caller gives decides alone. Otherwise only transient errors count, as often as was asked. */
export function onlyTransient(given: Retry, kind: "queries" | "mutations", mayRepeat = true): NonNullable<Retry> {
  if (typeof given === "function") return given;
  return (failures, error) => {
    if (!mayRepeat || !isPassing(error)) return false;
    const asked = given ?? clientsOfErrors.get(error)?.getDefaultOptions()[kind]?.retry ?? (kind === "queries" ? 3 : 0);
    if (typeof asked === "function") return asked(failures, error);
    return typeof asked === "number" ? failures < asked : asked;
  };
}
