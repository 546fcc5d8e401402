// Some of class-validator's rules take seconds, or the whole heap, on one value of megabytes. These stand in front of them.
import type { ValidatorConstraintInterface } from "class-validator";
import { measureJson } from "../json-cost.js";
import { isBuiltIn, type ValidatorClass } from "./built-ins.js";
import type { RuleMetadata } from "./metadata.js";

type Validate = ValidatorConstraintInterface["validate"];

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

function bounded(metadata: RuleMetadata, validate: Validate): Validate {
  if (metadata.name === "arrayUnique" && isBuiltIn(metadata))
    return (value: unknown, args) => validate(Array.isArray(value) && value.length > 64 ? indexed(value) : value, args);
  if (!SHORT_FORMATS.test(metadata.name ?? "")) return validate;
  return (value: unknown, args) =>
    !(typeof value === "string" && value.length > LONGEST_SHORT_FORMAT) && validate(value, args);
}

/** The validator of an inline rule. */
export function inlineValidator(metadata: RuleMetadata): ValidatorConstraintInterface {
  const validator = new (metadata.constraintCls as ValidatorClass)();
  return {
    validate: bounded(metadata, validator.validate.bind(validator)),
    defaultMessage: (args) => validator.defaultMessage?.(args) ?? "",
  };
}

/** What `@IsJSON` builds from a value, towards `limits.values`. */
export const costOfParsing = (subject: unknown) =>
  typeof subject === "string" && subject.length > LONGEST_SHORT_FORMAT ? measureJson(subject).cost : 0;
