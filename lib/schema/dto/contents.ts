// What a DTO's decorators say that a property holds.
import type { TypeHelpOptions } from "class-transformer";
import { declaredKeys } from "../exposure.js";
import { memoize } from "../memoize.js";
import { ruleMetadataOf } from "../rules/metadata.js";
import type { Class, Direction, DtoNode } from "../schema.js";
import { serverSide } from "../side.js";
import { transformOf, typeDecoratorOf } from "../transformer/decorators.js";

export type Subtype = Required<DtoNode>;

/** A property's `@Type`. */
export interface Contents {
  /** The class, where it is the same for every value. */
  fixed?: Class | undefined;
  /** Gives the class, where that depends on the object that holds the property. */
  choose?: ((help: TypeHelpOptions) => Class | undefined) | undefined;
  /** The property's own type, if the compiler recorded it. It stands in for a bare `@Type()`, and marks a Set or a Map. */
  reflected?: Class | undefined;
  isBare?: boolean;
  subtypes: Subtype[];
}

function readContents(type: Class, key: string): Contents {
  const metadata = typeDecoratorOf(type, key);
  if (!metadata) return { subtypes: [] };
  const { discriminator, keepDiscriminatorProperty: keep = false } = metadata.options;
  const subtypes = (discriminator?.subTypes ?? []).map(({ name, value }): Subtype => {
    return { kind: "dto", type: value, tag: { property: discriminator?.property ?? "", name, keep } };
  });
  const choose = metadata.typeFunction as Contents["choose"];
  const contents = { subtypes, reflected: metadata.reflectedType as Class | undefined, isBare: !choose };

  // A function that looks at its object is stopped there, since there is none yet.
  const looked = new Error();
  const help = new Proxy({} as TypeHelpOptions, {
    get(_, name) {
      if (name === "property") return key;
      throw looked;
    },
  });
  try {
    return { ...contents, fixed: choose?.(help) };
  } catch (error) {
    if (error !== looked) throw error;
    return { ...contents, choose };
  }
}

// Read once, so that a subtype is always the same node and a walk can see that it holds itself.
const known = memoize((_type: Class) => new Map<string, Contents>());

export function contentsOf(type: Class, key: string): Contents {
  const contents = known(type).get(key) ?? readContents(type, key);
  known(type).set(key, contents);
  return contents;
}

/** The shape that a property must have on the wire, unless it is absent or null. */
export interface Form {
  of: "date" | "object";
  count: "one" | "many" | "either";
}

/** Undefined where the decorators leave it open. */
export function formOf(type: Class, key: string, direction: Direction): Form | undefined {
  const { fixed, subtypes } = contentsOf(type, key);
  const rules = ruleMetadataOf(type).get(key) ?? [];
  const isRequest = direction === "request";
  // The server's transform may take or give anything, and the whitelist drops an argument's property with no rule.
  if (transformOf(type, key, serverSide(direction)) || (isRequest && !rules.length)) return undefined;
  if (fixed === Date) return isRequest ? undefined : { of: "date", count: "either" };

  const isNested = rules.some((rule) => rule.type === "nestedValidation");
  if (!isNested && !subtypes.length && !(fixed && declaredKeys(fixed).length)) return undefined;
  if (rules.some((rule) => rule.each || /^(isArray|array[A-Z])/.test(rule.name ?? "")))
    return { of: "object", count: "many" };
  // validate() takes an array in place of a nested object, so a request gets one only where a rule asks for it.
  return { of: "object", count: isRequest ? "one" : "either" };
}
