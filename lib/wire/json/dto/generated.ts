// Generated functions for a DTO whose properties need no code of the application's. Each handles only the objects that it is
// sure of, and gives undefined for any other, which then goes the general way.
import { COSTS } from "../../../schema/costs.js";
import { propertiesToRead, propertiesToWrite, type Property } from "../../../schema/dto/properties.js";
import type { FasterValidation } from "../../../schema/dto/validate.js";
import { isNesting, ruleMetadataOf } from "../../../schema/internals/rule-metadata.js";
import { type Instance, isDate } from "../../../schema/kinds.js";
import { dropUnset, unsetKeysOf } from "../../../schema/models/instances.js";
import type { Report } from "../../../schema/report.js";
import type { Class } from "../../../schema/schema.js";
import { memoizeBySide } from "../../../schema/side.js";
import { generate, literal } from "../../generate.js";
import { plainDate, quotedIsoDate } from "../date-text.js";
import { SHORTCUT_SCOPE, shortcutOf } from "../rule-shortcuts.js";
import { primitiveJson } from "../syntax.js";

/** No transform, no accessor, and no `@Type` but that of a date. */
function isFlat(type: Class, { key, name, transform, fixed, choose, isBare, subtypes }: Property): boolean {
  const isNested = !!ruleMetadataOf(type).get(key)?.some(isNesting);
  const isTyped = !!choose || !!isBare || subtypes.length > 0 || (!!fixed && fixed !== Date) || isNested;
  return !transform && !isTyped && !(key in (type.prototype as object)) && !(name in Object.prototype);
}

const ifFlat = (type: Class, properties: Property[]) =>
  properties.every((property) => isFlat(type, property)) ? properties : undefined;

function readSource({ name, fixed }: Property, index: number): string {
  const value = `value${index}`;
  const refuse =
    fixed === Date
      ? `${value} !== undefined && ${value} !== null && !(${value} = plainDate(${value}))`
      : `typeof ${value} === "object" && ${value} !== null`;
  return `let ${value} = input[${literal(name)}]; if (${refuse}) return undefined;`;
}

function assignSource({ key, exposed, fixed }: Property, index: number): string {
  const [value, target] = [`value${index}`, `object[${literal(key)}]`];
  return `if (${value} === undefined) { isSparse = true; ${exposed ? `${target} = undefined;` : ""} }
    else { ${target} = ${value}; ${fixed === Date ? `if (${value}) report.spend(${COSTS.nativeObject});` : ""} }`;
}

/** The twin of `DtoReading.object`, for an input of scalars. */
export const flatReaderOf = memoizeBySide((type, side) => {
  const properties = ifFlat(type, propertiesToRead(type, side));
  // A name for responses only leaves two spellings in use.
  if (!properties?.every(({ key, name, exposed }) => exposed || key === name)) return undefined;
  const hasOtherUnset = unsetKeysOf(type).some((unset) => !properties.some(({ key }) => key === unset));
  const source = `function read(input, report) {
    ${properties.map(readSource).join("\n")}
    const object = new Type();
    let isSparse = ${hasOtherUnset};
    ${properties.map(assignSource).join("\n")}
    if (isSparse) dropUnset(object, Object.keys(object).reverse(), report);
    return object;
  }`;
  return generate(source, { Type: type, plainDate, dropUnset }) as
    ((input: Instance, report: Report) => Instance | undefined) | undefined;
});

function writeSource({ key, name, fixed }: Property, index: number): string {
  const json =
    fixed === Date ? `isDate(value) ? quotedIsoDate(value) : value === null ? "null" : undefined` : `scalarJson(value)`;
  return `value = object[${literal(key)}];
    if (value !== undefined) {
      if (!(listed & ${2 ** index}) || (json = ${json}) === undefined) return undefined;
      text += (text ? ${literal(`,${literal(name)}:`)} : ${literal(`{${literal(name)}:`)}) + json;
    }`;
}

const scalarJson = (value: unknown) => primitiveJson(value) ?? (isDate(value) ? quotedIsoDate(value) : undefined);

/** A bit for each property says that it is an own key. */
const MOST_PROPERTIES = 31;

/** The twin of `DtoWriting.members`, for an instance of the class itself, or a plain object, that holds only scalars. */
export const flatWriterOf = memoizeBySide((type, side) => {
  const properties = ifFlat(type, propertiesToWrite(type, side));
  if (!properties?.length || properties.length > MOST_PROPERTIES) return undefined;
  const source = `function write(object) {
    const prototype = Object.getPrototypeOf(object);
    if (prototype !== Type.prototype && prototype !== Object.prototype) return undefined;
    let listed = 0, text = "", value, json;
    for (const key in object) {
      switch (key) { ${properties.map(({ key }, index) => `case ${literal(key)}: listed |= ${2 ** index}; break;`).join(" ")} }
    }
    try {
      ${properties.map(writeSource).join("\n")}
    } catch {
      return undefined;
    }
    return text ? text + "}" : "{}";
  }`;
  return generate(source, { Type: type, isDate, quotedIsoDate, scalarJson }) as
    ((object: object) => string | undefined) | undefined;
});

/** Runs `slow` for only those properties whose values are not sure to pass. */
export const generatedValidation: FasterValidation = (checks, slow, dropUnruled) => {
  const steps = checks.map(({ key, rules, nested, awaits }, index) => {
    const shortcuts = rules.map(shortcutOf);
    const isSure =
      nested || awaits || shortcuts.includes(undefined) ? "false" : shortcuts.map((one) => `(${one})`).join(" && ");
    return `value = object[${literal(key)}];
      if (!(${isSure || "true"})) { slow(checks[${index}], object, value, report); if (report.full) return; }`;
  });
  const source = `function validate(object, report) {
    for (const key in object) {
      switch (key) { ${checks.map(({ key }) => `case ${literal(key)}:`).join(" ")} ${checks.length ? "continue;" : ""} }
      dropUnruled(object);
      break;
    }
    let value;
    if (report.full) return;
    ${steps.join("\n")}
  }`;
  return generate(source, { ...SHORTCUT_SCOPE, checks, slow, dropUnruled }) as ReturnType<FasterValidation>;
};
