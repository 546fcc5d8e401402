import { declaredKeys, travels } from "../exposure.js";
import { computedBy } from "../models/instances.js";
import type { Class } from "../schema.js";
import { memoizeBySide, serverSide, type Side } from "../side.js";
import { type Conversion, isExposed, transformOf, wireName } from "../transformer/decorators.js";
import { type Contents, contentsOf, type Form, formOf } from "./contents.js";

/** All that one end needs to know of a DTO's property. */
export interface Property extends Contents {
  key: string;
  /** Its name on the wire. */
  name: string;
  /** It is read and transformed even where the object has no such key. */
  exposed: boolean;
  computed: "getter" | "method" | undefined;
  form: Form | undefined;
  transform: Conversion | undefined;
  /** The server has a transform, so `@Type` does not say what is on the wire. */
  reshaped: boolean;
}

export function propertyOf(type: Class, key: string, side: Side): Property {
  const { direction } = side;
  return {
    ...contentsOf(type, key),
    key,
    name: wireName(type, key),
    exposed: isExposed(type, key, direction),
    computed: computedBy(type, key),
    form: formOf(type, key, direction),
    transform: transformOf(type, key, side),
    reshaped: !!transformOf(type, key, serverSide(direction)),
  };
}

/** The properties that are declared and not excluded. */
export const propertiesOf = memoizeBySide((type, side): Property[] =>
  declaredKeys(type)
    .filter((key) => travels(type, key, side.direction))
    .map((key) => propertyOf(type, key, side)),
);
