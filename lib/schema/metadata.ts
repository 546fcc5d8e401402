import "reflect-metadata/lite";
import type { Class } from "./schema.js";

// Without Symbol.metadata, tsc gives standard decorators nowhere to write. esbuild and SWC fall back on this same symbol.
const standardKey = ((Symbol as { metadata?: symbol }).metadata ??= Symbol.for("Symbol.metadata"));

/** Keys are strings, so that a second copy of this library reads what the first declared. */
type Key = `class-remoting:${string}`;

/** Records what a decorator declares, from the arguments that a legacy or a standard decorator is called with. */
export function declare(key: Key, target: unknown, context: unknown, value: unknown): void {
  const standard = typeof context === "object" ? (context as ClassMemberDecoratorContext) : undefined;
  const name = standard ? standard.name : (context as string | symbol | undefined);
  const isMember = standard ? (standard.kind as string) !== "class" : context !== undefined;
  const hidden = standard ? standard.static || standard.private : typeof target === "function";
  if (isMember && (hidden || typeof name !== "string")) {
    throw new TypeError(`${String(name)} is static, private or a symbol: decorate a public instance member`);
  }
  const owner = (standard ? standard.metadata : isMember ? (target as object).constructor : target) as object;
  const declared = (Reflect.getOwnMetadata(key, owner) ?? new Map()) as Map<unknown, unknown>;
  Reflect.defineMetadata(key, declared.set(isMember ? name : "", value), owner);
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
