// What the writer of DTOs does for a result alone.
import type { Property } from "../../../schema/dto/properties.js";
import { isExposed } from "../../../schema/exposure.js";
import { classOf, type Instance, isObject, keyedClassOf } from "../../../schema/kinds.js";
import { throughToJson } from "../../../schema/outgoing.js";
import { unwrapped } from "../../../schema/wrapped.js";
import { jsonMember } from "../syntax.js";
import { scalarConversion } from "./conversions.js";
import { isWritten, UNTRANSFORMED, untransformed } from "./stored.js";
import type { ResultSteps, Source } from "./write.js";

const isEnumerable = (object: object, key: string) => Object.prototype.propertyIsEnumerable.call(object, key);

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
    const listed = classOf(source.value) ? throughToJson(source.value) : source.value;
    return (property) => resultOf(property, source, isObject(listed) ? listed : {});
  },

  standsFor(given, type) {
    const value = unwrapped(given);
    if (!type || !keyedClassOf(value) || value instanceof type || scalarConversion(type)) return value;
    const json = throughToJson(value as object);
    return isObject(json) ? value : json;
  },

  convert(value, type) {
    const convert = value !== null && value !== undefined && scalarConversion(type);
    return convert ? convert(value) : value;
  },

  reshaped({ key }, given, { type, value, side }, write) {
    const wire = untransformed(type, key, given, value, side);
    if (wire !== undefined) return `{${jsonMember(UNTRANSFORMED, write(wire, true))}}`;
    return write(given, !isWritten(type, key, value, side));
  },
};
