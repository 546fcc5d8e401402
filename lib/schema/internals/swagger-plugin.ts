// Swagger's compiler plugin describes every property of a class, and building a document then records each of them as if it had
// `@ApiProperty`. Those must not count, or an undeclared column would cross once a document has been built.
import { lineageOf, reflection } from "../declarations.js";
import type { Instance } from "../kinds.js";
import type { Class } from "../schema.js";

type Described = Record<string, Instance | undefined>;

export const optionsOf = (type: Class, key: string) =>
  Object(reflection.getMetadata?.("swagger/apiModelProperties", type.prototype as object, key)) as Instance;

function describedByPlugin(type: Class): Described {
  const owners = lineageOf(type) as { _OPENAPI_METADATA_FACTORY?: () => Described }[];
  return Object.assign({}, ...owners.map((owner) => owner._OPENAPI_METADATA_FACTORY?.())) as Described;
}

/** Whether options hold only what the plugin gave, and what Swagger works out from that. */
const isPluginsAlone = (options: Instance, given: Instance) =>
  Object.entries(options).every(([name, value]) => {
    if (name === "type" && typeof given.type === "function") return String(value) === String(given.type);
    return name in given || ["type", "isArray", "items"].includes(name);
  });

export interface Documented {
  certain: string[];
  /** Those that may have a bare `@ApiProperty()`, or none: a document has left no way to tell. */
  doubtful: string[];
}

/** Sorts the keys that Swagger lists for a class. */
export function sortListed(type: Class, listed: string[]): Documented {
  const described = listed.length ? describedByPlugin(type) : {};
  const isCopied = (key: string) =>
    listed.includes(key) && Object.keys(described[key] ?? {}).every((name) => name in optionsOf(type, key));
  if (!Object.keys(described).every(isCopied)) return { certain: listed, doubtful: [] };

  const alike = listed.filter((key) => described[key] && isPluginsAlone(optionsOf(type, key), described[key]));
  // New options begin with `type`, and those that were merged into earlier ones do not. A second pass merges them all.
  const added = alike.filter((key) => Object.keys(optionsOf(type, key))[0] === "type");
  const certain = listed.filter((key) => !(added.length ? added : alike).includes(key));
  return { certain, doubtful: added.length ? [] : alike };
}
