// What a DTO's decorators say that a property holds.
import type { TypeHelpOptions } from "class-transformer";
import { decoratorsOn } from "../internals/transformer-decorators.js";
import type { Instance } from "../kinds.js";
import { memoize } from "../memoize.js";
import type { Class, DtoNode } from "../schema.js";

export type Subtype = DtoNode & Required<Pick<DtoNode, "tag">>;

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
  const metadata = decoratorsOn(type, key).type;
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

/** The class that a property's `@Type` gives for one object. */
export function typeFor(
  property: Contents & { key: string },
  object: Instance,
  newObject: Instance,
): Class | undefined {
  const { fixed, choose, isBare, reflected, key } = property;
  if (choose) return choose({ object, newObject, property: key });
  return isBare && reflected !== Object && reflected !== Array ? reflected : fixed;
}

export const subtypeNamedIn = (value: Instance, subtypes: Subtype[]) =>
  subtypes.find(({ tag }) => value[tag.property] === tag.name);
