import type { Direction, Literal } from "../schema/schema.js";
import { compareRules, type Note, type Verdict } from "./compare-rules.js";
import {
  mayBeAbsent,
  type ObjectShape,
  type Shape,
  type Slot,
  type Snapshot,
  type UnionShape,
  unwrap,
} from "./snapshot-format.js";

export interface Change {
  verdict: Verdict;
  path: string;
  message: string;
}

type Widenings = Partial<Record<string, string[]>>;

/** For each scalar that is written, the others whose readers take all of its values. */
const IN_MSGPACK: Widenings = {
  int: ["number", "float", "int64"],
  number: ["float"],
  float32: ["float"],
  char: ["string"],
  date: ["dateTime"],
  dateTime: ["date"],
};
const IN_JSON: Widenings = {
  ...IN_MSGPACK,
  int: ["number", "float", "int64", "bigint", "decimal"],
  number: ["float", "decimal"],
  timeSpan: ["number", "float"],
  int64: ["bigint", "decimal", "string"],
  uint64: ["bigint", "decimal", "string"],
  bigint: ["decimal", "string"],
  decimal: ["string"],
  uuid: ["string"],
  date: ["dateTime", "string"],
  dateTime: ["date", "string"],
  dateTimeOffset: ["date", "dateTime", "string"],
};

const kindOfLiteral = (value: Literal) => (Number.isInteger(value) ? "int" : typeof value);

/**
 * Walks an old and a new shape side by side, for one trip. In a request the old client writes and the
 * new server reads; in a response it is the other way round. A change breaks if the reader can refuse what the writer sends.
 */
export class Comparison {
  private readonly open = new Map<Shape, Set<Shape>>();
  private readonly isRequest: boolean;

  constructor(
    private readonly before: Snapshot,
    private readonly after: Snapshot,
    direction: Direction,
    private readonly changes: Change[],
    private readonly msgpack = false,
  ) {
    this.isRequest = direction === "request";
  }

  /** The pair as writer and reader. */
  private roles<T>(old: T, next: T): [T, T] {
    return this.isRequest ? [old, next] : [next, old];
  }

  private noter(path: string): Note {
    return (verdict, message) =>
      this.changes.push({ verdict, path, message: this.msgpack ? `${message}, in MessagePack` : message });
  }

  /** `isArgument`: a client writes null for a `t.default` argument that it was not given. */
  shapes(oldShape: Shape, newShape: Shape, path: string, isArgument = false): void {
    const note = this.noter(path);
    const [old, next] = [unwrap(oldShape, this.before), unwrap(newShape, this.after)];
    const [writer, reader] = this.roles(old, next);
    const kinds = (side: typeof old) => side.wrappers.map(({ kind }) => kind);
    const outline = (side: typeof old) =>
      kinds(side)
        .filter((kind) => kind !== "custom")
        .join(" ") || "required";
    const writesNull = kinds(writer).some(
      (kind) => kind === "option" || kind === "nullable" || (kind === "default" && isArgument),
    );
    const readsNull = outline(reader) !== "required" || reader.core.kind === "json" || reader.core.kind === "void";
    const options = (side: typeof old) => kinds(side).filter((kind) => kind === "option").length;

    if (kinds(next).includes("custom")) note("unknown", "a t.custom conversion is code");
    if (outline(old) !== outline(next)) {
      const leftOut =
        kinds(writer).includes("option") && (kinds(writer).includes("nullable") || writer.core.kind === "json");
      const breaks =
        (writesNull && !readsNull) ||
        (leftOut && !/option|default/.test(outline(reader))) ||
        (this.msgpack && options(old) !== options(next));
      note(breaks ? "breaking" : "safe", `${outline(old)} became ${outline(next)}`);
    }
    const [oldDefault, newDefault] = [old, next].map(
      ({ wrappers }) => JSON.stringify(wrappers.find((shape) => shape.kind === "default")?.value) as string | undefined,
    );
    if (oldDefault && newDefault && oldDefault !== newDefault)
      note("safe", `the default ${oldDefault} became ${newDefault}`);
    if (writer.core.kind === "void" && reader.core.kind !== "void" && readsNull)
      return note("safe", `${old.core.kind} became ${next.core.kind}`);

    const partners = this.open.get(old.core) ?? new Set();
    if (partners.has(next.core)) return;
    // Each pair of types is compared once a trip, which also ends any recursion.
    this.open.set(old.core, partners.add(next.core));
    this.cores(old.core, next.core, path);
  }

  private cores(old: Shape, next: Shape, path: string): void {
    const note = this.noter(path);
    const retyped = (verdict: Verdict) => old.kind !== next.kind && note(verdict, `${old.kind} became ${next.kind}`);
    const [writer, reader] = this.roles(old, next);
    const [oldValues, newValues] = [this.literals(old), this.literals(next)];

    if (old.kind === "object" && next.kind === "object") this.objects(old, next, path);
    else if (old.kind === "union" && next.kind === "union") this.unions(old, next, path);
    else if (oldValues && newValues) this.members(oldValues, newValues, "value", note);
    else if ("item" in old && "item" in next) {
      // A set drops an array's repeats without a word.
      retyped(reader.kind === "set" ? "unknown" : "safe");
      this.shapes(old.item, next.item, `${path}[]`);
    } else if (old.kind === "tuple" && next.kind === "tuple") this.lists(old.items, next.items, path);
    else if (old.kind === "choice" && next.kind === "choice") this.lists(old.options, next.options, path);
    else if ((old.kind === "map" || old.kind === "record") && (next.kind === "map" || next.kind === "record")) {
      retyped("safe");
      const keyOf = (shape: Shape): Shape => (shape.kind === "map" ? shape.key : { kind: "string" });
      this.shapes(keyOf(old), keyOf(next), `${path}{key}`);
      this.shapes(old.value, next.value, `${path}{}`);
    } else {
      const written = this.literals(writer)?.map(kindOfLiteral) ?? [writer.kind];
      const fits = written.every(
        (kind) => kind === reader.kind || (this.msgpack ? IN_MSGPACK : IN_JSON)[kind]?.includes(reader.kind),
      );
      retyped(fits || (reader.kind === "json" && !this.msgpack) ? "safe" : "breaking");
    }
  }

  /** In JSON, a union whose cases carry nothing is written as an enum of its tags. */
  private literals(shape: Shape): Literal[] | undefined {
    if (shape.kind === "enum") return shape.values;
    return shape.kind === "union" && !this.msgpack && shape.cases.every((of) => !of.shape)
      ? shape.cases.map(({ tag }) => tag)
      : undefined;
  }

  private members(old: Literal[], next: Literal[], noun: string, note: Note): void {
    const [onAdded, onRemoved] = this.roles<Verdict>("safe", "breaking");
    for (const value of next) if (!old.includes(value)) note(onAdded, `the ${noun} ${JSON.stringify(value)} is new`);
    for (const value of old)
      if (!next.includes(value)) note(onRemoved, `the ${noun} ${JSON.stringify(value)} was removed`);
  }

  private lists(old: Shape[], next: Shape[], path: string): void {
    if (old.length !== next.length) this.noter(path)("breaking", `${old.length} items became ${next.length}`);
    else old.forEach((shape, index) => this.shapes(shape, next[index] as Shape, `${path}[${index}]`));
  }

  private unions(old: UnionShape, next: UnionShape, path: string): void {
    const note = this.noter(path);
    if (old.tagField !== next.tagField) return note("breaking", "the tag is written in another place");
    this.members(
      old.cases.map(({ tag }) => tag),
      next.cases.map(({ tag }) => tag),
      "case",
      note,
    );
    next.cases.forEach(({ tag, shape }, index) => {
      const at = old.cases.findIndex((of) => of.tag === tag);
      const was = old.cases[at];
      if (!was) return;
      if (this.msgpack && at !== index)
        note("breaking", `the case ${JSON.stringify(tag)} moved from position ${at} to ${index}`);
      if (was.shape && shape) this.shapes(was.shape, shape, `${path}<${tag}>`);
      else if (was.shape ?? shape)
        note("breaking", `the case ${JSON.stringify(tag)} ${shape ? "gained" : "lost"} its value`);
    });
  }

  private objects(old: ObjectShape, next: ObjectShape, path: string): void {
    if (this.msgpack && (old.dto ?? next.dto)) {
      // A DTO is a map by name in MessagePack too, so its JSON verdict stands.
      if (old.dto !== next.dto) this.noter(path)("breaking", "a DTO and a model are laid out differently");
      return;
    }
    for (const name of new Set([...old.fields, ...next.fields].map(({ name }) => name))) {
      const [from, to] = [old, next].map(({ fields }) => fields.findIndex((field) => field.name === name)) as [
        number,
        number,
      ];
      const at = `${path}.${name}`;
      if (this.msgpack && to >= 0 && to !== from && (from >= 0 || to < old.fields.length)) {
        this.noter(at)(
          "breaking",
          from < 0 ? `a new field takes position ${to}` : `the field moved from position ${from} to ${to}`,
        );
      }
      this.slots(old.fields[from], next.fields[to], at, "field");
      const loose =
        !this.isRequest &&
        old.dto &&
        JSON.stringify(old.fields[from]?.rules) !== JSON.stringify(next.fields[to]?.rules);
      if (loose && from >= 0)
        this.noter(at)("unknown", "a DTO's result is not checked by the client, and this property changed");
    }
  }

  /** Compares a field or an argument that may exist on one side only. */
  slots(old: Slot | undefined, next: Slot | undefined, path: string, noun: "field" | "argument"): void {
    const note = this.noter(path);
    const isNeeded = (slot: Slot, snapshot: Snapshot) =>
      !slot.computed && (!mayBeAbsent(slot.shape, snapshot) || (this.isRequest && !!slot.demanded));
    if (next?.transformed) note("unknown", "a @Transform is code");
    if (old && next) {
      this.shapes(old.shape, next.shape, path, noun === "argument");
      if (!this.isRequest) return;
      if (next.demanded && !isNeeded(old, this.before)) note("breaking", "its rules no longer let it be absent");
      const { core, wrappers } = unwrap(old.shape, this.before);
      compareRules(
        old.rules,
        next.rules,
        wrappers.some(({ kind }) => kind === "nullable") ? "nullable" : core.kind,
        note,
      );
    } else if (next) {
      const needed = isNeeded(next, this.after);
      note(needed && this.isRequest ? "breaking" : "safe", `a new ${needed ? "required" : "optional"} ${noun}`);
      const opaque = next.rules?.some(({ custom, conditional }) => custom ?? conditional);
      if (opaque && !needed && this.isRequest) note("unknown", "whether its rules let it be absent depends on code");
    } else if (old) {
      // Surplus fields are dropped, and so are surplus arguments, but only if they are null.
      const breaks =
        noun === "argument"
          ? unwrap(old.shape, this.before).core.kind !== "void"
          : !this.isRequest && isNeeded(old, this.before);
      note(breaks ? "breaking" : "safe", `the ${noun} was removed`);
    }
  }
}
