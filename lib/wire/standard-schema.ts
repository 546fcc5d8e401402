import { expectNewCopies } from "#transformer-copies";
import { propertiesToWrite } from "../schema/dto/properties.js";
import { CONVERSION_FAILED, type Issue, Report } from "../schema/report.js";
import { issuesOf } from "../schema/rules/issues.js";
import type { Infer, SchemaLike } from "../schema/schema.js";
import { CLIENT_REQUEST, SERVER_REQUEST, sideAt, varied } from "../schema/side.js";
import { verify } from "../schema/verify.js";
import { verifyArgumentClasses } from "../schema/verify-class.js";
import { nodesOf } from "../schema/walk.js";
import { ANY_FAULT, formWriters } from "./form-messages.js";
import { jsonReaders, writersFor } from "./json/codec.js";
import { leniently } from "./json/dto/leniently.js";
import { ARGUMENT_STEPS } from "./json/dto/of-arguments.js";
import { dtoReader } from "./json/dto/read.js";
import { validatingReaders } from "./json/validating.js";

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

const codecs = () => ({
  writerOf: formWriters(),
  readerOf: validatingReaders("key"),
  lenientReaderOf: validatingReaders("key", undefined, leniently),
  // The value that a form submits is still to make its trip, so no transform may have run on it.
  copyWriterOf: writersFor(varied(CLIENT_REQUEST, { use: "copied" })),
  copyReaderOf: jsonReaders(varied(SERVER_REQUEST, { use: "copied" }), (node, { side }) =>
    node.kind === "dto" ? dtoReader(node, side, "key", { server: ARGUMENT_STEPS }) : undefined,
  ),
});

function issuesForPeople(report: Report): Issue[] | Promise<Issue[]> {
  for (const finding of report.findings) if (finding.rule === undefined) finding.message = ANY_FAULT;
  return issuesOf(report);
}

const isWithin = ({ path }: Issue, outer: Issue) => outer.path.every((key, index) => key === path[index]);

let shared: ReturnType<typeof codecs> | undefined;

/**
 * A schema or model as a Standard Schema, so that a form checks a value just as the server will.
 * `validate` gives the value to send, on which no `@Transform` has run, and gives a promise only for an async rule.
 *
 * ```ts
 * const outcome = await standardSchema(Student)["~standard"].validate({ name: "", age: 3 });
 * outcome.issues; // [{ path: ["name"], message: "name must be longer than or equal to 1 characters" }]
 * ```
 */
export function standardSchema<S extends SchemaLike>(schema: S): StandardSchema<Infer<S>> {
  expectNewCopies();
  verify(schema);
  verifyArgumentClasses([schema]);
  const { writerOf, readerOf, lenientReaderOf, copyWriterOf, copyReaderOf } = (shared ??= codecs());
  const [write, read] = [writerOf(schema), readerOf(schema)];
  // What a DTO's pair of transforms carries, such as a URL, does not survive being copied as JSON.
  const hasPairs = [...nodesOf([schema], "request")].some(
    (node) =>
      node.kind === "dto" &&
      propertiesToWrite(node.type, sideAt(node, CLIENT_REQUEST)).some(({ isPaired }) => isPaired),
  );

  /** An instance with only the declared properties, or the input itself if a copy would not be sent as that is. */
  function toSend(input: unknown, json: string): unknown {
    const report = new Report();
    const copy = copyReaderOf(schema)(JSON.parse(copyWriterOf(schema)(input, report)), report);
    return report.broken || (hasPairs && write(copy, report) !== json) ? input : copy;
  }

  /** Adds what the rules say where a transform has thrown. They were not written for such a value, and may throw too. */
  function withRules(found: Issue[], json: string): Issue[] | Promise<Issue[]> {
    const join = (more: Issue[]) => [...more, ...found.filter((one) => !more.some((issue) => isWithin(issue, one)))];
    try {
      const report = new Report();
      lenientReaderOf(schema)(JSON.parse(json), report);
      const more = issuesForPeople(report);
      return Array.isArray(more) ? join(more) : more.then(join, () => found);
    } catch {
      return found;
    }
  }

  function validate(input: unknown) {
    // The value makes the whole trip, so nothing can pass here and fail there.
    const sent = new Report();
    const json = write(input, sent);
    const received = new Report();
    if (!sent.full) read(JSON.parse(json), received);
    const hasThrown = received.findings.some(({ message }) => message === CONVERSION_FAILED);
    const unsent = sent.findings.map(({ path, message }) => ({ path, message }));
    const isEcho = (issue: Issue) => unsent.some((one) => isWithin(issue, one));
    const conclude = (found: Issue[]): Outcome<Infer<S>> => {
      const issues = [...unsent, ...found.filter((issue) => !isEcho(issue))];
      return issues.length ? { issues } : { value: toSend(input, json) as Infer<S> };
    };
    const complete = (issues: Issue[]) => (hasThrown ? withRules(issues, json) : issues);
    const strict = issuesForPeople(received);
    const found = Array.isArray(strict) ? complete(strict) : strict.then(complete);
    return Array.isArray(found) ? conclude(found) : found.then(conclude);
  }

  return { "~standard": { version: 1, vendor: "class-remoting", validate } };
}
