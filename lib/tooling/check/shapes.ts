import type { Literal } from "../../schema/scalars.js";
import { factsOf } from "../scalars.js";
import { emptiesWritten, outlineOf, type Position, readingOf } from "../snapshot/empties.js";
import {
  type CompoundKind,
  type ObjectShape,
  type Ruled,
  rulesAt,
  type Shape,
  type Slot,
  type UnionShape,
  unwrap,
  type Unwrapped,
} from "../snapshot/format.js";
import type { Change, Note, Verdict } from "./change.js";
import { isPackedAlike, isRefusedBy, verdictOfMisreading } from "./empties.js";
import { compareRules } from "./rules.js";
import { kindsWritten, typeOfKind, verdictOfRetyping } from "./scalars.js";
import { compareDecorators, compareFieldIdentity, judgeNewSlot, judgeRemovedSlot } from "./slots.js";
import { isSameValue, type Trip } from "./trip.js";

/** Two shapes of one family are compared part by part. The kinds that have none are taken off first, or hold no parts. */
const FAMILIES = {
  object: "object",
  union: "union",
  array: "list",
  set: "list",
  tuple: "tuple",
  choice: "choice",
  map: "entries",
  record: "entries",
  enum: undefined,
  option: undefined,
  nullable: undefined,
  default: undefined,
  custom: undefined,
  checked: undefined,
  ref: undefined,
} as const satisfies Record<CompoundKind, string | undefined>;

type Families = typeof FAMILIES;
type Family = NonNullable<Families[CompoundKind]>;
type ShapeIn<F> = Extract<Shape, { kind: { [K in CompoundKind]: Families[K] extends F ? K : never }[CompoundKind] }>;

const familyOf = ({ kind }: Shape): Family | undefined => FAMILIES[kind as CompoundKind];

/** Walks an old and a new shape side by side. A change breaks if the reader can refuse or misread what the writer sends. */
export class Comparison {
  readonly changes: Change[] = [];
  private readonly open = new Map<Shape, Set<Shape>>();
  private readonly isRequest: boolean;

  constructor(private readonly trip: Trip) {
    this.isRequest = trip.direction === "request";
  }

  /** The pair as writer and reader. */
  private roles<T>(old: T, next: T): [T, T] {
    return this.isRequest ? [old, next] : [next, old];
  }

  private noter(path: string): Note {
    return (verdict, message) =>
      this.changes.push({ verdict, path, message: this.trip.msgpack ? `${message}, in MessagePack` : message });
  }

  /** `slots` are the fields or arguments that have these shapes, if any do. */
  shapes(
    oldShape: Shape,
    newShape: Shape,
    path: string,
    position: Position = "item",
    slots: [Ruled, Ruled] = [{}, {}],
  ): void {
    const { before, after } = this.trip;
    const note = this.noter(path);
    const [old, next] = [unwrap(oldShape, before), unwrap(newShape, after)];
    if ([...old.wrappers, ...next.wrappers].some(({ kind }) => kind === "custom"))
      note("unknown", "a t.custom conversion is code");
    const ruled: [Ruled, Ruled] = [rulesAt(old, slots[0]), rulesAt(next, slots[1])];
    this.empties(old, next, position, ruled, note);
    if (this.isRequest)
      compareRules({ ...ruled[0], core: old.core }, { ...ruled[1], core: next.core }, this.trip, note);

    const [writer, reader] = this.roles(old.core, next.core);
    // It only ever writes null, which has been judged.
    if (!kindsWritten(writer).some((kind) => kind !== "void")) {
      if (writer.kind !== reader.kind) note("safe", `${old.core.kind} became ${next.core.kind}`);
      return;
    }
    const partners = this.open.get(old.core) ?? new Set();
    if (partners.has(next.core)) return;
    // Each pair of types is compared once a trip, which also ends any recursion.
    this.open.set(old.core, partners.add(next.core));
    this.cores(old.core, next.core, path);
  }

  private empties(
    old: Unwrapped,
    next: Unwrapped,
    position: Position,
    [oldRules, newRules]: [Ruled, Ruled],
    note: Note,
  ): void {
    const count = this.changes.length;
    const [writer, reader] = this.roles(old, next);
    const change = `${outlineOf(old)} became ${outlineOf(next)}`;
    const isChanged = outlineOf(old) !== outlineOf(next);
    if (this.trip.msgpack && !isPackedAlike(writer, reader)) note("breaking", change);
    for (const { held, wire } of emptiesWritten(writer, position)) {
      const [was, is] = [this.isRequest ? readingOf(old, wire) : held, readingOf(reader, wire)];
      if (this.isRequest && isRefusedBy(oldRules, was)) continue;
      if (is !== was) {
        const what = held === "null" ? "null" : "an absent value";
        note(
          verdictOfMisreading(old, next, was, is),
          `${isChanged ? `${change}, so ` : ""}${what} is now ${is === "refused" ? is : `read as ${is}`}`,
        );
      } else if (this.isRequest && isRefusedBy(newRules, is)) {
        // Format 1 does not say whether rules took null.
        const isKnown = is !== "null" || !oldRules.rules || this.trip.before.formatVersion > 1;
        note(isKnown ? "breaking" : "unknown", `its rules ${isKnown ? "no longer" : "do not"} let it be ${held}`);
      }
    }
    if (isChanged && this.changes.length === count) note("safe", change);
  }

  private cores(old: Shape, next: Shape, path: string): void {
    const note = this.noter(path);
    const retyped = (verdict: Verdict) => old.kind !== next.kind && note(verdict, `${old.kind} became ${next.kind}`);
    const [writer, reader] = this.roles(old, next);
    const [oldValues, newValues] = [this.literals(old), this.literals(next)];

    const family = familyOf(old);

    if (oldValues && newValues && !(old.kind === "union" && next.kind === "union")) {
      retyped("unknown");
      this.members(oldValues, newValues, "value", note);
    } else if (family && family === familyOf(next)) {
      // A set drops an array's repeats without a word.
      retyped(reader.kind === "set" ? "unknown" : "safe");
      this.families[family](old as never, next as never, path);
    } else if (this.isRequest && this.takesEither(next) && (family === "object" || family === "list")) {
      // A DTO's property that took one object or many now takes either.
      retyped("unknown");
    } else {
      const verdict = verdictOfRetyping(kindsWritten(writer, this.literals(writer)), reader.kind, this.trip.msgpack);
      retyped(verdict === "safe" && writer.kind === "union" ? "unknown" : verdict);
    }
  }

  private takesEither(shape: Shape): boolean {
    const isList = (option: Shape) => familyOf(unwrap(option, this.trip.after).core) === "list";
    return shape.kind === "choice" && shape.options.some(isList);
  }

  private readonly families: { [F in Family]: (old: ShapeIn<F>, next: ShapeIn<F>, path: string) => void } = {
    object: (old, next, path) => this.objects(old, next, path),
    union: (old, next, path) => this.unions(old, next, path),
    list: (old, next, path) => this.shapes(old.item, next.item, `${path}[]`),
    tuple: (old, next, path) => this.lists(old.items, next.items, path),
    choice: (old, next, path) => this.lists(old.options, next.options, path),
    entries: (old, next, path) => {
      const keyOf = (shape: Shape): Shape => (shape.kind === "map" ? shape.key : { kind: "string" });
      this.keys(keyOf(old), keyOf(next), `${path}{key}`);
      this.shapes(old.value, next.value, `${path}{}`);
    },
  };

  /** A key is a property's name, spelled by its kind. Two keys that differed may also have become equal. */
  private keys(oldKey: Shape, newKey: Shape, path: string): void {
    const { before, after } = this.trip;
    const [old, next] = [unwrap(oldKey, before), unwrap(newKey, after)];
    const [writer, reader] = this.roles(old, next);
    this.shapes(oldKey, newKey, path);
    if (isSameValue(oldKey, newKey, this.trip)) return;
    const isBare = (key: Unwrapped) => outlineOf(key) === "required" && !!factsOf(key.core.kind)?.isBareText;
    const isSimple = (key: Unwrapped) =>
      outlineOf(key) === "required" && /^(enum|int|number|float|u?int64|bigint|date(Time)?)$/.test(key.core.kind);
    const isText = kindsWritten(writer.core).some((kind) => typeOfKind(kind) === "string");
    if (isBare(reader) && !isBare(writer) && isText)
      this.noter(path)("breaking", "keys are now written with quotes at one end and without at the other");
    else if (!(isBare(old) && isBare(next)) && !(isSimple(old) && isSimple(next)))
      this.noter(path)("unknown", "the keys are spelled otherwise");
  }

  /** In JSON, a union whose cases carry nothing is written as an enum of its tags. */
  private literals(shape: Shape): Literal[] | undefined {
    if (shape.kind === "enum") return shape.values.filter((value) => value !== null);
    const isPlain = shape.kind === "union" && !this.trip.msgpack && shape.cases.every((of) => !of.shape);
    return isPlain ? shape.cases.map(({ tag }) => tag) : undefined;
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
    const tagsOf = ({ cases }: UnionShape) => cases.map(({ tag }) => tag);
    this.members(tagsOf(old), tagsOf(next), "case", note);
    next.cases.forEach(({ tag, shape }, index) => {
      const at = old.cases.findIndex((of) => of.tag === tag);
      const was = old.cases[at];
      if (!was) return;
      if (this.trip.msgpack && at !== index)
        note("breaking", `the case ${JSON.stringify(tag)} moved from position ${at} to ${index}`);
      if (was.shape && shape) this.shapes(was.shape, shape, `${path}<${tag}>`);
      else if (was.shape ?? shape)
        note("breaking", `the case ${JSON.stringify(tag)} ${shape ? "gained" : "lost"} its value`);
    });
  }

  private objects(old: ObjectShape, next: ObjectShape, path: string): void {
    const { msgpack } = this.trip;
    if (old.dto !== next.dto)
      this.noter(path)(
        msgpack ? "breaking" : "unknown",
        `${old.dto ? "a DTO became a model" : "a model became a DTO"}, and the two are read differently`,
      );
    // A DTO is a map by name in MessagePack too, so its JSON verdict stands.
    if (msgpack && (old.dto ?? next.dto)) return;
    for (const name of new Set([...old.fields, ...next.fields].map(({ name }) => name))) {
      const [from, to] = [old, next].map(({ fields }) => fields.findIndex((field) => field.name === name)) as [
        number,
        number,
      ];
      const [was, is, at] = [old.fields[from], next.fields[to], `${path}.${name}`];
      if (msgpack && is && to !== from && (was || to < old.fields.length))
        this.noter(at)(
          "breaking",
          was ? `the field moved from position ${from} to ${to}` : `a new field takes position ${to}`,
        );
      if (was) compareFieldIdentity(was, is, old, next, this.isRequest, this.noter(at));
      this.slots(was, is, at, "field", !!old.dto);
    }
  }

  /** Compares a field or an argument that may exist on one side only. */
  slots(
    old: Slot | undefined,
    next: Slot | undefined,
    path: string,
    position: "field" | "argument",
    inDto = false,
  ): void {
    const note = this.noter(path);
    if (old?.transformed ?? next?.transformed) note("unknown", "a @Transform is code");
    if (old && next) {
      compareDecorators(old, next, this.trip, inDto, note);
      if (!(this.isRequest && next.computed)) this.shapes(old.shape, next.shape, path, position, [old, next]);
    } else if (next) judgeNewSlot(next, position, this.trip, note);
    else if (old) judgeRemovedSlot(old, position, this.trip, inDto, note);
  }
}
