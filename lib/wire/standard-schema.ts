import { type Issue, Report } from "../schema/report.js";
import { issuesOf } from "../schema/rules.js";
import type { Infer, SchemaLike } from "../schema/schema.js";
import { verify } from "../schema/verify.js";
import type { ReaderOf } from "./json/read.js";
import { validatingReaders } from "./json/validating.js";
import { requestWriterOf } from "./json/write.js";

// Spelled out, so that a declaration file needs no name that the package does not export.
type Outcome<T> =
  | { readonly value: T; readonly issues?: undefined }
  | { readonly issues: readonly { path: (string | number)[]; message: string }[] };

/** Version 1 of the Standard Schema interface. */
type StandardSchema<T> = {
  readonly "~standard": {
    readonly version: 1;
    readonly vendor: string;
    readonly validate: (value: unknown) => Outcome<T> | Promise<Outcome<T>>;
    readonly types?: { readonly input: T; readonly output: T } | undefined;
  };
};

let readerOf: ReaderOf | undefined;

/**
 * A schema or model as a Standard Schema, so that a form checks a value just as the server will.
 * `validate` gives a promise only for an async rule or a DTO.
 *
 * ```ts
 * const outcome = await standardSchema(Student)["~standard"].validate({ name: "", age: 3 });
 * outcome.issues; // [{ path: ["name"], message: "name must be longer than or equal to 1 characters" }]
 * ```
 */
export function standardSchema<S extends SchemaLike>(schema: S): StandardSchema<Infer<S>> {
  verify(schema);
  const write = requestWriterOf(schema);
  const read = (readerOf ??= validatingReaders("key"))(schema);

  function validate(input: unknown) {
    // The value makes the whole trip, so nothing can pass here and fail there.
    const sent = new Report();
    const json = write(input, sent);
    const received = new Report();
    const value = (sent.full ? undefined : read(JSON.parse(json), received)) as Infer<S>;
    const unsent = sent.findings.map(({ path, message }) => ({ path, message }));
    const isEcho = (issue: Issue) => unsent.some(({ path }) => path.every((key, index) => key === issue.path[index]));
    const conclude = (found: Issue[]): Outcome<Infer<S>> => {
      const issues = [...unsent, ...found.filter((issue) => !isEcho(issue))];
      return issues.length ? { issues } : { value };
    };
    const found = issuesOf(received);
    return Array.isArray(found) ? conclude(found) : found.then(conclude);
  }

  return { "~standard": { version: 1, vendor: "class-remoting", validate } };
}
