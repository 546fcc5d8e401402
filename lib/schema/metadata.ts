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

/** A class's ancestors, the furthest first, and then the class. */
export const lineageOf = (type: unknown): Class[] =>
  (type as { prototype?: object }).prototype ? [...lineageOf(Object.getPrototypeOf(type)), type as Class] : [];

/** What a class and its ancestors declare, by member name, ancestors first. The class itself is the member "". */
export function declared<T>(key: Key, type: Class): Map<string, T> {
  const owners = lineageOf(type).flatMap((one) => [
    one,
    (Object.getOwnPropertyDescriptor(one, standardKey)?.value ?? []) as object,
  ]);
  return new Map(owners.flatMap((owner) => [...((Reflect.getOwnMetadata(key, owner) ?? []) as Map<string, T>)]));
}
