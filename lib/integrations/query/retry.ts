import { isPassing } from "../../client/retry.js";
import { type ClientNotes, defaultOf, type Place, standingFor } from "./defaults.js";

export type Retry = boolean | number | ((failures: number, error: Error) => boolean) | undefined;

/** A function decides alone, but no default has a call sent again that must not be. A number counts transient errors only. */
export function onlyTransient(given: Retry, place: Place, notes: ClientNotes, mayRepeat = true): NonNullable<Retry> {
  if (typeof given === "function") return given;
  return standingFor(given, (failures: number, error: Error) => {
    if (!mayRepeat) return false;
    const usual = place.kind === "queries" ? 3 : 0;
    const asked = given ?? (defaultOf("retry", place, notes.clientOf(error)) as Retry) ?? usual;
    if (typeof asked === "function") return asked(failures, error);
    return isPassing(error) && (typeof asked === "number" ? failures < asked : asked);
  });
}
