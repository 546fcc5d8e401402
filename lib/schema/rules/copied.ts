// A derived model has copies of its source's rules. They were written for the source, and may read its getters, its methods and
// fields that the derived model lacks.
import { lineageOf } from "../declarations.js";
import { travels } from "../exposure.js";
import { type Condition, IS_PRESENT, type RuleMetadata } from "../internals/rule-metadata.js";
import { classOf, type Instance } from "../kinds.js";
import { memoize } from "../memoize.js";
import { declaredFields } from "../models/field.js";
import { blankOf, computedBy, memberOf } from "../models/instances.js";
import { defaultOf, isOptional, resolve } from "../resolve.js";
import type { Class } from "../schema.js";
import { SERVER_REQUEST } from "../side.js";
import { transformAfterReading } from "../transforms.js";

interface View {
  /** An instance of the source. */
  instance: Instance;
  /** Each read of a field that the source requires, and the object lacks. */
  lacked: string[];
}

/** What a subclass of the derived model adds, such as a getter, comes before the source's own. */
const addedKeysOf = memoize((type: Class) =>
  lineageOf(type)
    .flatMap(({ prototype }) => Object.getOwnPropertyNames(prototype))
    .filter((key) => key !== "constructor"),
);

function makeView(origin: Class, object: Instance): View {
  const view: View = { instance: blankOf(origin), lacked: [] };
  const define = (key: string, get: () => unknown): boolean =>
    Reflect.defineProperty(view.instance, key, { get, set: (value) => define(key, () => value), configurable: true });

  for (const [key, schema] of declaredFields(origin)) {
    if (object[key] !== undefined || computedBy(origin, key) || !travels(origin, key, SERVER_REQUEST)) continue;
    const node = resolve(schema);
    if (node.kind === "default") {
      const transform = transformAfterReading(origin, key, SERVER_REQUEST);
      view.instance[key] = transform ? transform(defaultOf(node), object) : defaultOf(node);
    } else if (!isOptional(schema)) define(key, () => void view.lacked.push(key));
  }
  for (const [key, value] of Object.entries(object)) if (value !== undefined) Reflect.set(view.instance, key, value);
  for (const key of addedKeysOf(classOf(object) ?? Object)) define(key, () => object[key]);
  lackedBy.set(view.instance, view.lacked);
  return view;
}

const viewsOf = memoize((origin: Class) => memoize((object: Instance) => makeView(origin, object)));

const lackedBy = new WeakMap<object, string[]>();

/** Whether this is such an instance of a source, and a rule has read a field of it in vain. */
export const hasLacked = (instance: object) => !!lackedBy.get(instance)?.length;

/** An object of a derived model, as an instance of the source. */
export const asWrittenFor = (origin: Class, object: Instance) => viewsOf(origin)(object).instance;

/** What a copied condition says, and the fields that it needed in vain. */
export function askCopied(origin: Class, holds: Condition, object: Instance, value: unknown) {
  const { instance, lacked } = viewsOf(origin)(object);
  lacked.length = 0;
  try {
    return { verdict: holds(instance, value), lacked };
  } catch (error) {
    if (lacked.length) return { verdict: false, lacked };
    throw error;
  }
}

/** Whether a condition looks at more than its own property. */
export const readsOthers = ({ name }: RuleMetadata) => name !== "isOptional" && name !== IS_PRESENT;

/** A condition of a rule. One that was copied holds wherever the derived model lacks what would decide it. */
export function conditionFor(metadata: RuleMetadata, holds: Condition): Condition {
  const { origin, propertyName } = metadata;
  if (!origin || !readsOthers(metadata)) return holds;
  return (object, value) => {
    const { verdict, lacked } = askCopied(origin, holds, object, value);
    return verdict || lacked.some((key) => key !== propertyName);
  };
}

/**
 * A derived model has a plain field where its source has a getter. This gives what that getter would show the source's rules, where
 * the object has all that it needs.
 */
export function sourceGetterOf({
  origin,
  propertyName: key,
}: RuleMetadata): ((object: Instance) => unknown) | undefined {
  if (!origin || !memberOf(origin, key)?.get) return undefined;
  return (object) => {
    if (object[key] === undefined) return undefined;
    try {
      const { verdict: value, lacked } = askCopied(origin, (source) => source[key], object, undefined);
      return lacked.length ? undefined : value;
    } catch {
      return undefined;
    }
  };
}
