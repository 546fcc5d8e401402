import "#reflection";
import type { Class } from "./schema.js";

// Without Symbol.metadata, tsc gives standard decorators nowhere to write. esbuild and SWC fall back on this same symbol.
const standardKey = ((Symbol as { metadata?: symbol }).metadata ??= Symbol.for("Symbol.metadata"));

type Key = `class-remoting:${string}`;
type Members = Map<unknown, unknown>;

/** Global, so that every copy of this library shares it. Reflect's store would not do: a later polyfill replaces it. */
const store = ((globalThis as Record<symbol, WeakMap<object, Map<Key, Members>> | undefined>)[
  Symbol.for("class-remoting.declarations")
] ??= new WeakMap());

/** A page need not have a polyfill. */
export const reflection: Partial<typeof Reflect> = Reflect;

/** A 0.1 copy of this library keeps its declarations in Reflect's store. */
const membersOf = (key: Key, owner: object) =>
  store.get(owner)?.get(key) ?? (reflection.getOwnMetadata?.(key, owner) as Members | undefined);

/** Records what a decorator declares, from the arguments that a legacy or a standard decorator is called with. */
export function declare(key: Key, target: unknown, context: unknown, value: unknown): void {
  const standard = typeof context === "object" ? (context as ClassMemberDecoratorContext) : undefined;
  const onClass = typeof target === "function";
  const member = standard ? standard.name : context;
  const name = key === "class-remoting:service" ? "" : member;
  if (name && (standard ? standard.static || standard.private : onClass))
    throw new TypeError(`${name as string} is static or private`);
  const legacyOwner = () => (onClass ? target : (target as object).constructor);
  const owner = (standard ? standard.metadata : legacyOwner()) as object;
  const members = (membersOf(key, owner) ?? new Map<unknown, unknown>()).set(name, value);
  store.set(owner, (store.get(owner) ?? new Map<Key, Members>()).set(key, members));
  reflection.defineMetadata?.(key, members, owner);
}

/** A class's ancestors, the furthest first, and then the class. */
export const lineageOf = (type: unknown): Class[] =>
  (type as { prototype?: object }).prototype ? [...lineageOf(Object.getPrototypeOf(type)), type as Class] : [];

/** What a class and its ancestors declare, by member name, ancestors first. The class itself is the member "". */
export function declared<T>(key: Key, type: Class): Map<string, T> {
  const owners = lineageOf(type).flatMap((one) => [
    one,
    (Object.getOwnPropertyDescriptor(one, standardKey)?.value ?? []) as object,
  ]);
  return new Map(owners.flatMap((owner) => [...((membersOf(key, owner) ?? []) as Map<string, T>)]));
}

export function emptyClass(name: string): Class {
  // eslint-disable-next-line @typescript-eslint/no-extraneous-class -- its properties come from decorators
  return Object.defineProperty(class {}, "name", { value: name });
}
