// Swagger's compiler plugin describes every property of a class, and building a document then records each of them as if it had
// `@ApiProperty`. Those must not count, or an undeclared column would cross once a document has been built.
import { lineageOf, reflection } from "../declarations.js";
import type { Instance } from "../kinds.js";
import type { Class } from "../schema.js";

type Described = Record<string, Instance | undefined>;

const OPTIONS = "swagger/apiModelProperties";

export const optionsOf = (type: Class, key: string) =>
  Object(reflection.getMetadata?.(OPTIONS, type.prototype as object, key)) as Instance;

/** Where the compiler records types at all, it does so for just the properties that have a decorator. */
export const hasRecordedType = (type: Class, key: string) =>
  !!reflection.hasMetadata?.("design:type", type.prototype as object, key);

interface Owner {
  _OPENAPI_METADATA_FACTORY?: () => Described;
}

const describedBy = (owners: Class[]) =>
  Object.assign({}, ...owners.map((owner) => (owner as Owner)._OPENAPI_METADATA_FACTORY?.())) as Described;

/** What Swagger's `PartialType` and its like have made. They put `@ApiProperty` on every property that the plugin describes. */
const isMapped = (type: Class) =>
  (type as Owner)._OPENAPI_METADATA_FACTORY?.name === "" && String(type).includes("inheritPropertyInitializers");

/** Whether options hold only what the plugin gave, and what Swagger works out from that. */
const isPluginsAlone = (options: Instance, given: Instance) =>
  Object.entries(options).every(([name, value]) => {
    if (name === "type" && typeof given.type === "function" && !given.enum) return String(value) === String(given.type);
    return name in given || ["type", "isArray", "items"].includes(name);
  });

/** The names that a document copies. It moves the `enum` of a list to `items`. */
const copiedNamesOf = (given: Instance = {}) =>
  Object.keys(given).filter((name) => given[name] !== undefined && name !== "enum");

export interface Documented {
  certain: string[];
  /** Those that may have a bare `@ApiProperty()`, or none: a document has left no way to tell. */
  doubtful: string[];
}

/** Sorts the keys that Swagger lists for a class. Those that it only inherits are left to its ancestors. */
export function sortListed(type: Class, all: string[]): Documented {
  const listed = all.filter((key) => reflection.getOwnMetadata?.(OPTIONS, type.prototype as object, key));
  const described = listed.length && !isMapped(type) ? describedBy(lineageOf(type)) : {};
  const isCopied = (key: string) =>
    listed.includes(key) && copiedNamesOf(described[key]).every((name) => name in optionsOf(type, key));
  if (!Object.keys(described).every(isCopied)) return { certain: listed, doubtful: [] };

  const alike = listed.filter((key) => described[key] && isPluginsAlone(optionsOf(type, key), described[key]));
  const inherited = describedBy(lineageOf(type).slice(0, -1));
  const own = alike.filter((key) => !inherited[key]);
  // New options begin with `type`, and those that were merged into earlier ones do not. A second pass merges them all.
  const isAdded = (key: string) => Object.keys(optionsOf(type, key))[0] === "type";
  const isFirstPass = alike.some(isAdded);
  const decorated = isFirstPass ? own.filter((key) => !isAdded(key)) : [];
  const hasDecorator = (key: string) => hasRecordedType(type, key);
  const doubtful = listed.some(hasDecorator) ? own.filter(hasDecorator) : own;
  return {
    certain: listed.filter((key) => !alike.includes(key) || decorated.includes(key)),
    doubtful: isFirstPass ? [] : doubtful,
  };
}
