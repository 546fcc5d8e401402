// What the writer of DTOs does for a result alone.
import { declaredKeys } from "../../../schema/declared-keys.js";
import type { Property } from "../../../schema/dto/properties.js";
import { isExposed } from "../../../schema/exposure.js";
import { classOf, type Instance, isEnumerable, isObject, keyedClassOf } from "../../../schema/kinds.js";
import { hasSetter } from "../../../schema/models/instances.js";
import { isGuarded, throughToJson } from "../../../schema/outgoing.js";
import { asListed, listedBy } from "../../../schema/to-json.js";
import { readerOfProperty } from "../../../schema/trips.js";
import { unwrapped } from "../../../schema/wrapped.js";
import { jsonMember } from "../syntax.js";
import { scalarConversion } from "./conversions.js";
import { UNTRANSFORMED, untransformed } from "./stored.js";
import type { ResultSteps, Source } from "./write.js";

/** NestJS writes an object's own keys, and what is exposed. `listed` is the object, or what its `toJSON` gives. */
function resultOf(property: Property, { value, view }: Source, listed: Instance): unknown {
  const { key, transform } = property;
  const exposed = property.exposed || isExposed(classOf(value) ?? Object, key, "response");
  const isListed = isEnumerable(listed, key);
  // An own key that `toJSON` leaves out is hidden.
  if (!isListed && (!exposed || isEnumerable(value, key))) return undefined;
  const real = view[key];
  const found = isListed && listed !== value && !(transform && real !== undefined) ? listed[key] : real;
  const given: unknown = typeof found === "function" ? found.call(key in value ? value : view) : found;
  if (!transform) return given;
  if (given !== undefined || exposed) return transform(given, value);
  try {
    return transform(given, value);
  } catch {
    // Whether an unset property is a key depends on the compiler's target, so a transform need not expect it.
    return undefined;
  }
}

export const RESULT_STEPS: ResultSteps = {
  valuesOf(source) {
    const { value } = source;
    const own = classOf(value);
    const json = own ? throughToJson(value) : value;
    if (json !== value) return (property) => resultOf(property, source, isObject(json) ? json : {});
    if (!own || typeof value.toJSON !== "function") return (property) => resultOf(property, source, value);
    // Sequelize's columns are accessors, which only `toJSON` lists.
    const isColumn = ({ key, exposed }: Property) => !exposed && !Object.hasOwn(value, key) && hasSetter(own, key);
    let columns: Instance | undefined;
    return (property) =>
      resultOf(property, source, isColumn(property) ? (columns ??= listedBy(value) ?? value) : value);
  },

  standsFor(given, type, property) {
    const value = unwrapped(given);
    if (!keyedClassOf(value) || scalarConversion(type)) return value;
    const namesKeys = !!property?.subtypes.length || (!!type && declaredKeys(type).length > 0);
    if (!namesKeys && isGuarded(value as object)) return asListed(value);
    if (!type || !property || value instanceof type) return value;
    const json = throughToJson(value as object);
    return isObject(json) ? value : json;
  },

  convert(value, type) {
    const convert = value !== null && value !== undefined && scalarConversion(type);
    return convert ? convert(value) : value;
  },

  reshaped({ key, isPaired }, given, { type, value, side }, write) {
    if (!isPaired || side.use !== "stored") return write(given, true);
    const wire = untransformed(type, key, given, value, side);
    if (wire !== undefined) return `{${jsonMember(UNTRANSFORMED, write(wire, true))}}`;
    // `@Type` does not describe what the pair has made of a value that was read.
    return write(given, !readerOfProperty(value, key, type, side));
  },
};
