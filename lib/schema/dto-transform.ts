import { type ClassConstructor, instanceToPlain, plainToInstance } from "class-transformer";
import { validate, type ValidationError } from "class-validator";
import { dtoKeys, nestedTypes } from "./dto.js";
import type { Instance } from "./fields.js";
import { type Finding, isObject, type Path, type Report } from "./report.js";
import { addPending, rulesOf, verdictOfThrow } from "./rules.js";
import { isKeyed } from "./scalars.js";
import type { Class } from "./schema.js";
import { travels, wireName } from "./transformer.js";

// validate() cannot stop early and keeps an error for every property, and class-transformer takes time
// by the square of an object's keys. These bounds keep one request from using up the process.
const MOST_OBJECTS = 20_000;
const MOST_KEYS = 1000;

/** Whether a DTO's input is small enough for class-transformer and class-validator. If not, reports it. */
export function isBearable(input: unknown, report: Report): boolean {
  if (!isObject(input) && !Array.isArray(input)) return true;
  const items: unknown[] = Array.isArray(input) ? input : Object.values(input);
  report.dtoObjects = (report.dtoObjects ?? 0) + 1;
  if (report.dtoObjects <= MOST_OBJECTS && (items === input || items.length <= MOST_KEYS)) {
    return items.every((item) => isBearable(item, report));
  }
  report.refuse(
    `a call's DTOs may hold ${MOST_OBJECTS} objects and arrays, and an object ${MOST_KEYS} keys. Use @field models for more`,
  );
  return false;
}

function findingsOf(errors: ValidationError[], above: Path, wireNames: boolean): Finding[] {
  return errors.flatMap(({ target, property, value, constraints = {}, children = [] }) => {
    const type = isKeyed(target) ? (target.constructor as Class) : undefined;
    const path = [...above, type ? (wireNames ? wireName(type, property) : property) : Number(property)];
    const rules = (type && rulesOf(type).find(({ key }) => key === property)?.rules) ?? [];
    const own = Object.entries(constraints).map(([rule, message]) => {
      // validate() fills in $value, so a message that holds the value is worded again without it.
      const sources = message.includes(String(value)) ? rules.filter(({ name }) => name === rule) : [];
      const reworded = sources.map((source) => source.message(target as Instance, value));
      return { path, rule, message: reworded.includes(message) ? message : (reworded.at(-1) ?? message) };
    });
    return [...own, ...findingsOf(children, path, wireNames)];
  });
}

/** Builds and validates a DTO as NestJS's `ValidationPipe({ transform: true, whitelist: true })` does. */
export function toDto(type: Class, plain: unknown, wireNames: boolean, report: Report): unknown {
  const broken = report.broken;
  const instance = report.convert(() => plainToInstance(type as unknown as ClassConstructor<object>, plain), plain);
  if (report.broken !== broken) return undefined;
  try {
    const errors = validate(instance as object, { whitelist: true, forbidUnknownValues: false });
    addPending(
      report,
      [],
      errors.then((found) => findingsOf(found, [], wireNames)),
    );
  } catch (error) {
    verdictOfThrow(error);
    report.refuse("a text in it holds half a surrogate pair");
  }
  return instance;
}

/**
 * A copy of a result for `instanceToPlain`, with the declared classes and only their decorated properties
 * listed. Getters and transforms can still read the others.
 */
function declaredPart(value: unknown, declared: Class | undefined, path: Set<unknown>): unknown {
  if (typeof value !== "object" || value === null || value instanceof Date) return value;
  if (path.has(value)) throw new TypeError("it holds a cycle");
  if (!Array.isArray(value) && !isKeyed(value) && !(value instanceof Error))
    throw new TypeError("it holds a Map, a Set or bytes, which need a @field model");
  path.add(value);
  const copy = Array.isArray(value)
    ? value.map((item) => declaredPart(item, declared, path))
    : declaredObject(value as Instance, declared, path);
  path.delete(value);
  return copy;
}

function declaredObject(value: Instance, declared: Class | undefined, path: Set<unknown>): unknown {
  const type = [declared, value.constructor as Class].find(
    (type) => typeof type === "function" && dtoKeys(type).length,
  );
  if (!type)
    return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, declaredPart(item, undefined, path)]));
  const copy = Object.create(type.prototype as object) as Instance;
  const define = (key: string, value: unknown, enumerable: boolean) =>
    Object.defineProperty(copy, key, { value, enumerable, writable: true, configurable: true });
  for (const [key, item] of Object.entries(value)) if (key !== "constructor") define(key, item, false);
  for (const key of dtoKeys(type)) {
    const item = travels(type, key, "response") ? value[key] : undefined;
    if (item === undefined) continue;
    const { base, subtypes } = nestedTypes(type, key);
    const nested = (one: unknown) =>
      subtypes.find(({ type, tag }) => one instanceof type || (isObject(one) && one[tag.property] === tag.name))
        ?.type ?? base;
    const part = (one: unknown) => declaredPart(one, nested(one), path);
    define(
      key,
      typeof item === "function" ? item.bind(value) : Array.isArray(item) ? item.map(part) : part(item),
      true,
    );
  }
  return copy;
}

/** A result as NestJS's `ClassSerializerInterceptor` would write it, less its undecorated properties. */
export function fromDto(type: Class, value: Instance, report: Report): unknown {
  try {
    return instanceToPlain(declaredPart(value, type, new Set()));
  } catch (error) {
    return report.refuse(`${type.name} could not be written: ${(error as Error).message}`);
  }
}
