// A DTO whose transform throws is not whole, so none of its rules run. A form still has to say what is wrong with each field.
import { decoratorsOn } from "../../../schema/internals/transformer-decorators.js";
import type { Instance } from "../../../schema/kinds.js";
import type { Class } from "../../../schema/schema.js";
import type { Side } from "../../../schema/side.js";
import { transformAfterReading } from "../../../schema/transforms.js";

/** Gives what reads a property so that a value stays as it came if its transform throws. One that `@Type` converts is read as usual. */
export function leniently(type: Class, key: string, given: unknown, side: Side) {
  const transform = transformAfterReading(type, key, side);
  const isConverted = given !== null && given !== undefined && !!decoratorsOn(type, key).type;
  if (!transform || isConverted) return undefined;
  return (holder: Instance): unknown => {
    try {
      return transform(given, holder);
    } catch {
      return given;
    }
  };
}
