import { toIsoSpelling } from "#spellings";
import { parseIsoDate } from "./iso.js";

/** Milliseconds since 1970, or NaN. With `zoneless`, a text with no zone is read as UTC. */
export function parseDate(text: string, zoneless = false): number {
  const time = parseIsoDate(text, zoneless);
  return Number.isNaN(time) ? parseIsoDate(toIsoSpelling(text) ?? "", zoneless) : time;
}

/** Why `parseDate` refused a text. */
export function faultOfDate(text: string): string {
  const iso = toIsoSpelling(text);
  if (!iso) return /^\d{4}-\d\d-\d\d$/.test(text) ? "a day with no time" : "a text in no form that names one instant";
  return Number.isNaN(parseIsoDate(iso, true)) ? "a day or a time that does not exist" : "a time with no zone";
}
