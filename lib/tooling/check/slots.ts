// Fields and arguments that come, go, or keep their name and change in what no shape shows.
import { type Position, readingOf } from "../snapshot/empties.js";
import { CODE, type ObjectShape, rulesAt, type Slot, unwrap } from "../snapshot/format.js";
import type { Note } from "./change.js";
import type { Trip } from "./trip.js";

const keyOf = ({ key, name }: Slot) => key ?? name;

/** A field that seems to have been removed, or to be unchanged, may still be a property that is now wired otherwise. */
export function compareFieldIdentity(
  was: Slot,
  is: Slot | undefined,
  old: ObjectShape,
  next: ObjectShape,
  isRequest: boolean,
  note: Note,
): void {
  const key = keyOf(was);
  const heir = next.fields.find((field) => keyOf(field) === key);
  if (heir && heir !== is) note("breaking", `the property ${key} now travels as ${heir.name}`);
  else if (is) return;
  else if (next.excluded?.includes(key))
    note(isRequest ? "breaking" : "unknown", "the property is now excluded, so its value is lost");
  else if (next.fields.some(({ name }) => !old.fields.some((field) => field.name === name)))
    note("unknown", "if one of the new fields is this one renamed, its value is lost");
}

export function compareDecorators(
  old: Slot,
  next: Slot,
  { before, direction }: Trip,
  inDto: boolean,
  note: Note,
): void {
  const isRequest = direction === "request";
  const text = (value: unknown) => (value === undefined ? "none" : JSON.stringify(value));
  if (isRequest && next.computed && !old.computed)
    note("breaking", "it became a getter, so what old clients send is ignored");
  else if (next.computed !== old.computed && (isRequest || inDto))
    note("unknown", `it ${next.computed ? "became" : "is no longer"} a getter`);
  if (next.dropped && !old.dropped && (old.rules ?? before.formatVersion > 1))
    note("breaking", "it has no rule left, so the whitelist drops it");
  if (!isRequest && inDto && text(old.rules) !== text(next.rules))
    note("unknown", "a DTO's result is not checked by the client, and this property changed");
  if (before.formatVersion === 1) return;

  if (old.dropped && !next.dropped) note("unknown", "the whitelist dropped it, and now it arrives");
  if (isRequest && (next.initial === CODE || old.initial === CODE)) note("unknown", "its initial value is code");
  else if (isRequest && text(old.initial) !== text(next.initial))
    note(
      "unknown",
      `its initial value, which an absent one keeps, was ${text(old.initial)} and is ${text(next.initial)}`,
    );
  // What IsOptional does to an argument shows in what the rules refuse.
  const relevant = ({ decorators = [] }: Slot) =>
    decorators.filter((name) => (isRequest ? name !== "IsOptional" : !name.startsWith("Validate")));
  const [had, has] = [relevant(old), relevant(next)];
  for (const name of new Set([...had, ...has])) {
    if (!had.includes(name) || !has.includes(name))
      note("unknown", `@${name} was ${has.includes(name) ? "added" : "removed"}`);
    else if (name === "ValidateIf" || name.includes(CODE)) note("unknown", `@${name} depends on code`);
  }
}

export function judgeNewSlot(slot: Slot, position: Position, { after, direction }: Trip, note: Note): void {
  const place = unwrap(slot.shape, after);
  const isRequest = direction === "request";
  const { rules = [], demanded } = rulesAt(place, slot);
  const isNeeded = !slot.computed && (readingOf(place, "left out") === "refused" || (isRequest && !!demanded));
  note(isNeeded && isRequest ? "breaking" : "safe", `a new ${isNeeded ? "required" : "optional"} ${position}`);
  if (isNeeded || !isRequest) return;
  const isCode = rules.some(({ custom, conditional }) => custom ?? conditional) || (slot.computed && rules.length > 0);
  if (isCode || place.wrappers.some(({ kind }) => kind === "custom"))
    note("unknown", "whether it may be absent depends on code");
}

export function judgeRemovedSlot(slot: Slot, position: Position, trip: Trip, inDto: boolean, note: Note): void {
  const place = unwrap(slot.shape, trip.before);
  const reading = readingOf(place, "left out");
  const removed = `the ${position} was removed`;
  // Surplus fields are dropped, and so are surplus arguments, but only if they are null.
  if (position === "argument") note(place.core.kind === "void" ? "safe" : "breaking", removed);
  else if (trip.direction === "request") note("safe", removed);
  // A DTO does not say which of its results may be missing, unless by a rule for requests.
  else if (inDto)
    note(slot.decorators?.includes("IsOptional") || trip.before.formatVersion === 1 ? "unknown" : "breaking", removed);
  else if (slot.computed && !trip.msgpack) note("unknown", `${removed}, so old clients run its getter themselves`);
  else if (reading === "refused") note("breaking", removed);
  else if (reading === "absent" && slot.initial === undefined) note("safe", removed);
  else note("unknown", `${removed}, so old clients always read its default`);
}
