/** What each thing that decoding builds counts towards `limits.values`, roughly by its memory and its time. */
export const COSTS = {
  /** An item of an array, or a member of an object. */
  item: 1,
  /** An array or an object, with its first item. */
  container: 5,
  /** A field that the body left out. */
  absentField: 1,
  /** An instance that loses the key of such a field, after which the engine keeps it as a dictionary. */
  sparseInstance: 8,
  /** A key that the text has not held lately after the same others, or one that is a number. The engine builds a layout or a table for it. */
  newKey: 8,
  /** A Set, a Map, a Uint8Array, or what a DTO's `@Type` converts a value to. */
  nativeObject: 10,
  /** A member of a Set, a Map or a record. */
  entry: 3,
  /** A date that is not spelled as ISO's, or an exact number with an exponent. */
  respelling: 18,
  /** A bigint or a decimal. */
  exactNumber: 2,
  /** A rule that waits for its turn. */
  postponedRule: 6,
};
