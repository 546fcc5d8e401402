// The kinds that hold one value of another schema.
import { COSTS } from "../../schema/costs.js";
import { Report } from "../../schema/report.js";
import { defaultOf, holdsNull, resolve } from "../../schema/resolve.js";
import type { NodeOf, SchemaLike } from "../../schema/schema.js";
import { clientSide, varied } from "../../schema/side.js";
import type { Read, Reading, Spelling, Write } from "./steps.js";

/** A custom type may have null among its own values, and `t.void` takes anything. */
export const mayTakeNull = (schema: SchemaLike) =>
  holdsNull(schema) || ["custom", "void", "option"].includes(resolve(schema).kind);

/** What a database gives for a missing value is not what `t.option` means by one. */
export const refuseNull = (report: Report) =>
  report.refuse(
    "got null, but t.option takes a value or undefined. Use t.nullable(S), or t.option(t.nullable(S)) for both",
  );

/** Null stands for an absent value, unless it is one of the schema's own. */
function absenceReader(inner: SchemaLike, { readerOf }: Reading, absent?: (report: Report) => unknown): Read {
  const read = readerOf(inner);
  const keepsNull = holdsNull(inner);
  return (input, report) =>
    input === undefined || (input === null && !keepsNull) ? absent?.(report) : read(input, report);
}

function emptiesWriter(node: NodeOf<"option" | "nullable">, write: Write): Write {
  const keepsNull = holdsNull(node);
  const takesNull = mayTakeNull(node.inner);
  return (value, report) => {
    if (value === undefined) return keepsNull ? report.expected("a value or null", value) : "null";
    if (value !== null) return write(value, report);
    if (node.kind === "nullable") return "null";
    return takesNull ? write(value, report) : refuseNull(report);
  };
}

export const option: Spelling<NodeOf<"option">> = {
  read: ({ inner }, reading) => absenceReader(inner, reading),
  write: (node, { writerOf }) => emptiesWriter(node, writerOf(node.inner)),
};

export const nullable: Spelling<NodeOf<"nullable">> = {
  read({ inner }, { readerOf }) {
    const read = readerOf(inner);
    return (input, report) => (input === null ? null : read(input, report));
  },
  write: (node, { writerOf }) => emptiesWriter(node, writerOf(node.inner)),
};

/** Makes copies of a default by sending it through JSON, which also copies classes and custom types rightly. */
export function defaultMaker(
  { inner, value, make }: NodeOf<"default">,
  { side, writersFor, readersFor }: Omit<Reading, "readerOf">,
): (report: Report) => unknown {
  const copying = varied(clientSide(side.direction), { use: "copied" });
  const json = writersFor(copying)(inner)(value, new Report());
  const cost = typeof value === "object" ? COSTS.container + json.length : 0;
  let copy: { value: unknown } | undefined;
  return (report) => {
    report.spend(cost);
    if (make) return make();
    if (cost || !copy) copy = { value: readersFor(copying)(inner)(JSON.parse(json), new Report()) };
    return copy.value;
  };
}

export const defaulted: Spelling<NodeOf<"default">> = {
  read: (node, reading) => absenceReader(node.inner, reading, defaultMaker(node, reading)),
  write(node, { side, writerOf }) {
    const write = writerOf(node.inner);
    // A default that is made for each use need not pass the rules, so the server is left to make it.
    const leavesIt = node.make && side.direction === "request" && !holdsNull(node);
    return (value, report) => {
      if (value !== undefined) return write(value, report);
      return leavesIt ? "null" : write(defaultOf(node), report);
    };
  },
};

export const custom: Spelling<NodeOf<"custom">> = {
  read(node, { readerOf }) {
    const read = readerOf(node.inner);
    return (input, report) => {
      const broken = report.broken;
      const carried = read(input, report);
      return report.broken === broken ? report.convert(node.decode, carried, undefined, node.expected) : undefined;
    };
  },
  write(node, { writerOf }) {
    const write = writerOf(node.inner);
    return (value, report) => {
      const broken = report.broken;
      const carried = report.convert(node.encode, value, undefined, node.expected);
      return report.broken === broken ? write(carried, report) : "null";
    };
  },
};
