import { declaredKeys } from "../declared-keys.js";
import { isExposed, travels, wireName } from "../exposure.js";
import { computedBy, hasSetter } from "../models/instances.js";
import type { Member } from "../record-fields.js";
import type { Class } from "../schema.js";
import { memoizeBySide, type Side } from "../side.js";
import { hasPair, isReshaped, transformAfterReading, transformBeforeWriting, type transformOf } from "../transforms.js";
import { type Contents, contentsOf } from "./contents.js";

/** All that one end needs to know of a DTO's property. */
export interface Property extends Contents, Member {
  /** It is read and transformed even where the object has no such key. */
  exposed: boolean;
  computed: "getter" | "method" | undefined;
  hasSetter: boolean;
  /** The server has a transform on it. */
  reshaped: boolean;
  /** It has a transform for each way, which carry what `@Type` cannot. */
  isPaired: boolean;
}

/** The properties that are declared and not excluded. */
function propertiesOf(type: Class, side: Side, transformsOf: typeof transformOf): Property[] {
  return declaredKeys(type)
    .filter((key) => travels(type, key, side))
    .map((key) => ({
      ...contentsOf(type, key),
      key,
      name: side.asData === "key" ? key : wireName(type, key),
      exposed: isExposed(type, key, side.direction),
      computed: computedBy(type, key),
      hasSetter: hasSetter(type, key),
      transform: transformsOf(type, key, side),
      reshaped: isReshaped(type, key, side),
      isPaired: hasPair(type, key, side),
    }));
}

export const propertiesToRead = memoizeBySide((type, side) => propertiesOf(type, side, transformAfterReading));
export const propertiesToWrite = memoizeBySide((type, side) => propertiesOf(type, side, transformBeforeWriting));
