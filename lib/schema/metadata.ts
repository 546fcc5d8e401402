import "reflect-metadata/lite";
import type { Class } from "./schema.js";

// Without Symbol.metadata, tsc gives standard decorators nowhere to write. esbuild and SWC fall back on this same symbol.
const standardKey = ((Symbol as { metadata?: symbol }).metadata ??= Symbol.for("Symbol.metadata"));

/** Keys are strings, so that a second copy of this library reads what the first declared. */
type Key = `class-remoting:${string}`;

/** Records what a decorator declares, from the arguments that a legacy or a standard decorator is called with. */
export function declare(key: Key, target: unknown, context: unknown, value: unknown): void {
  const standard = typeof context === "object" && (context as ClassMemberDecoratorContext);
  const name = key === "class-remoting:service" ? "" : standard ? standard.name : context;
  const onClass = typeof target === "function";
  if (name && (standard ? standard.static || standard.private : onClass))
    throw new TypeError(`${name as string} is static or private`);
  const owner = (standard ? standard.metadata : onClass ? target : (target as object).constructor) as object;
  const declared = (Reflect.getOwnMetadata(key, owner) ?? new Map()) as Map<unknown, unknown>;
  Reflect.defineMetadata(key, declared.set(name, value), owner);
}

/** What a class and its ancestors declare, by member name, ancestors first. The class itself is the member "". */
export function declared<T>(key: Key, type: Class): Map<string, T> {
  const parent: unknown = Object.getPrototypeOf(type);
  const all = typeof parent === "function" ? declared<T>(key, parent as Class) : new Map<string, T>();
  const standard: unknown = Object.getOwnPropertyDescriptor(type, standardKey)?.value;
  for (const owner of standard ? [type, standard] : [type]) {
    for (const [name, value] of (Reflect.getOwnMetadata(key, owner) ?? []) as Map<string, T>) all.set(name, value);
  }
  return all;
}
