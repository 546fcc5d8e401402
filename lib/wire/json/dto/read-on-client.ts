// A DTO in a result. The server has converted and transformed it already, so this only restores its classes and dates.
import { parseDate } from "../../../schema/dates/parse.js";
import { propertiesOf, type Property } from "../../../schema/dto/properties.js";
import { declaredKeys } from "../../../schema/exposure.js";
import { type Instance, isObject } from "../../../schema/kinds.js";
import { keepComputed } from "../../../schema/models/instances.js";
import type { Report } from "../../../schema/report.js";
import type { Class, DtoNode } from "../../../schema/schema.js";
import type { Side } from "../../../schema/side.js";
import { type Read, readAnyJson, scalarReader } from "../read-scalars.js";
import { fitsForm, subtypeOf, withDoubles } from "./form.js";

const readDate = scalarReader({ kind: "date" });

function readValue(given: unknown, type: Class | undefined, property: Property, side: Side, report: Report): unknown {
  if (given === null) return given;
  if (Array.isArray(given)) return report.map(given, (item) => readValue(item, type, property, side, report));
  if (type === Date && (property.form || (typeof given === "string" && parseDate(given))))
    return readDate(given, report);
  if (!isObject(given)) return readAnyJson(given, report);
  if (property.subtypes.length) {
    const subtype = subtypeOf(given, property.subtypes, report);
    return subtype && readObject(given, subtype, side, report);
  }
  if (!type || !declaredKeys(type).length) return readAnyJson(given, report);
  const object = readObject(given, { type }, side, report);
  if (!property.choose) return object;
  // The function may have chosen otherwise on the server, which has sent only what is declared.
  const names = propertiesOf(type, side).map(({ name }) => name);
  for (const key of Object.keys(given))
    if (!names.includes(key) && !(key in type.prototype)) object[key] = readAnyJson(given[key], report);
  return object;
}

/** A function that chooses the class may need what only the server has. */
function typeOf({ fixed, choose, key }: Property, object: Instance, newObject: Instance): Class | undefined {
  try {
    return choose ? choose({ object, newObject, property: key }) : fixed;
  } catch {
    return undefined;
  }
}

function readProperty(property: Property, input: Instance, object: Instance, side: Side, report: Report): unknown {
  const { name, form, reshaped, transform } = property;
  const given = input[name];
  const broken = report.broken;
  if (!Object.hasOwn(input, name) || !fitsForm(given, form, report)) return undefined;
  const value = reshaped
    ? readAnyJson(given, report)
    : readValue(given, typeOf(property, input, object), property, side, report);
  return transform && report.broken === broken ? report.convert(transform, value, input) : value;
}

function readObject(input: Instance, { type, tag }: Omit<DtoNode, "kind">, side: Side, report: Report): Instance {
  const object = new (type as Class<Instance>)();
  if (tag?.keep) object[tag.property] = tag.name;
  const properties = propertiesOf(type, side).filter(({ key }) => key !== tag?.property);
  const read = (property: Property) => {
    const value = readProperty(property, input, object, side, report);
    if (value !== undefined && !property.computed) object[property.key] = value;
    return value;
  };
  const values = report.map(properties, read, ({ name }) => name);
  properties.forEach(({ key, computed }, index) => {
    if (computed === "getter") keepComputed(object, key, values[index]);
    else if (computed) Reflect.defineProperty(object, key, { value: () => values[index], configurable: true });
  });
  return object;
}

export function clientDtoReader(node: DtoNode, side: Side): Read {
  return (input, report) =>
    isObject(input)
      ? readObject(withDoubles(input) as Instance, node, side, report)
      : report.expected("an object", input);
}
