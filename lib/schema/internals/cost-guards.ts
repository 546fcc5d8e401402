// Some of class-validator's rules take seconds, or the whole heap, on one value of megabytes. These stand in front of them.
import { measureJson } from "../json-cost.js";
import type { RuleMetadata } from "./rule-metadata.js";

/** Formats of a few dozen characters, whose checks copy or split the text first. */
const SHORT_FORMATS =
  /^is(CreditCard|Currency|Decimal|Email|Fqdn|HSL|IBAN|IdentityCard|Isbn|Jwt|LatLong|Latitude|Longitude|MobilePhone|PassportNumber|PostalCode|RgbColor|StrongPassword|TaxId|Url)$/i;
const LONGEST_SHORT_FORMAT = 256 * 1024;

/** `@ArrayUnique` maps the list, and then asks `indexOf` of every item, which takes time by the square of its length. */
function indexed(list: unknown[]): unknown[] {
  const firstIndexes = new Map<unknown, number>();
  let filled = 0;
  return Object.assign(list.slice(), {
    map: (change: (item: unknown) => unknown) => indexed(list.map(change)),
    indexOf(item: unknown): number {
      for (; !firstIndexes.has(item) && filled < list.length; filled++)
        if (!firstIndexes.has(list[filled])) firstIndexes.set(list[filled], filled);
      return Number.isNaN(item) ? -1 : (firstIndexes.get(item) ?? -1);
    },
  });
}

/** Gives what a rule may be asked in place of a value, or `REFUSED`. */
export type Guard = (value: unknown) => unknown;

export const REFUSED = Symbol("refused");

/** The guard of a rule that needs one. It goes by the name alone, since it does an application's rule of that name no harm. */
export function guardOf({ name = "" }: RuleMetadata): Guard | undefined {
  if (name === "arrayUnique") return (value) => (Array.isArray(value) && value.length > 64 ? indexed(value) : value);
  if (!SHORT_FORMATS.test(name)) return undefined;
  return (value) => (typeof value === "string" && value.length > LONGEST_SHORT_FORMAT ? REFUSED : value);
}

/** What `@IsJSON` builds from a value, towards `limits.values`. */
export const costOfParsing = (subject: unknown) =>
  typeof subject === "string" && subject.length > LONGEST_SHORT_FORMAT ? measureJson(subject).cost : 0;
