import { kindsOf, type Reading, readingOf, takesNull } from "../snapshot/empties.js";
import type { Ruled, Unwrapped } from "../snapshot/format.js";
import type { Verdict } from "./change.js";

export const isRefusedBy = ({ demanded, refusesNull }: Ruled, reading: Reading) =>
  reading === "null" ? refusesNull : demanded;

/** Where either side tells absent from null, mixing them up turns "keep it" into "clear it", or back. */
export function verdictOfMisreading(old: Unwrapped, next: Unwrapped, was: Reading, is: Reading): Verdict {
  const tellsApart = (place: Unwrapped) => takesNull(place) && readingOf(place, "left out") !== "refused";
  return is === "refused" || ((was === "null" || is === "null") && (tellsApart(old) || tellsApart(next)))
    ? "breaking"
    : "unknown";
}

/** MessagePack wraps an option's value, and has nil for null. A reader may take more nils than are written. */
export function isPackedAlike(writer: Unwrapped, reader: Unwrapped): boolean {
  const layout = (place: Unwrapped) => kindsOf(place).filter((kind) => kind !== "default");
  const written = layout(writer);
  for (const kind of layout(reader)) {
    if (written[0] === kind) written.shift();
    else if (kind === "option") return writer.core.kind === "void" && !written.length;
  }
  return !written.includes("option") && (!written.length || !layout(reader).includes("option"));
}
