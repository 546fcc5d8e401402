// `encode` and `decode`. A stored value is a result that has made its trip, so no transform runs on it again.
import { formOf } from "../schema/dto/contents.js";
import { classOf, isObject } from "../schema/kinds.js";
import { declaredFields } from "../schema/models/field.js";
import { Report, summarize } from "../schema/report.js";
import type { Class, Infer, SchemaLike, Sent } from "../schema/schema.js";
import { CLIENT_RESPONSE } from "../schema/side.js";
import { type Conversion, transformOf } from "../schema/transformer/decorators.js";
import { verify } from "../schema/verify.js";
import { parseAnswer } from "./json/parse-answer.js";
import { jsonReaders } from "./json/read.js";
import { jsonWriters } from "./json/write.js";

const UNTRANSFORMED = "$untransformed";

/** A DTO has no schema to say how a date or an instance that the client's transform made is restored. That transform does. */
function restoringTransformOf(type: Class, key: string): Conversion | undefined {
  const isOpen = !declaredFields(type).size && !formOf(type, key, "response");
  return isOpen ? transformOf(type, key, CLIENT_RESPONSE) : undefined;
}

const isInstance = (value: unknown): boolean =>
  Array.isArray(value) ? value.some(isInstance) : isObject(value) && !!classOf(value);

const codec = () => ({
  writerOf: jsonWriters({
    ...CLIENT_RESPONSE,
    transformOf: (type, key) =>
      restoringTransformOf(type, key) && ((value) => (isInstance(value) ? { [UNTRANSFORMED]: value } : value)),
  }),
  readerOf: jsonReaders({
    ...CLIENT_RESPONSE,
    transformOf(type, key) {
      const restore = restoringTransformOf(type, key);
      return (
        restore &&
        ((value, holder) => (isObject(value) && UNTRANSFORMED in value ? restore(value[UNTRANSFORMED], holder) : value))
      );
    },
  }),
});

let shared: ReturnType<typeof codec> | undefined;

function checked<T>(
  schema: SchemaLike,
  what: string,
  step: (made: NonNullable<typeof shared>, report: Report) => T,
): T {
  verify(schema);
  const report = new Report();
  const result = step((shared ??= codec()), report);
  if (report.broken) throw new TypeError(`${what} does not fit its schema: ${summarize(report.findings)}`);
  return result;
}

/**
 * A value as JSON text, for props, caches and queues. It holds what a result would: nothing that is excluded.
 *
 * ```ts
 * decode(Student, encode(Student, mike)).isAdult();
 * ```
 */
export function encode<S extends SchemaLike>(schema: S, value: NoInfer<Infer<S> | Sent<S>>): string {
  return checked(schema, "The value", ({ writerOf }, report) => writerOf(schema)(value, report));
}

/** The value that `encode` was given, instances included. Its shape is checked, and no rule runs. */
export function decode<S extends SchemaLike>(schema: S, text: string): Infer<S> {
  let parsed: unknown;
  try {
    parsed = parseAnswer(text);
  } catch {
    // The engine's message would quote the text.
    throw new SyntaxError("The text to decode is not JSON");
  }
  return checked(schema, "The text", ({ readerOf }, report) => readerOf(schema)(parsed, report)) as Infer<S>;
}
