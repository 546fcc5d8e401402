import { kindOf } from "./kinds.js";

export type Path = (string | number)[];

/** A value's key in what holds it, or undefined where a finding is about the value in hand. */
export type Label = string | number | undefined;

export const pathOfLabel = (label: Label): Path => (label === undefined ? [] : [label]);

/** One thing that is wrong with a value. */
export interface Issue {
  /** From the argument's name, or its index where it has none, down to the value: `["order", "lines", 3]`. */
  path: Path;
  message: string;
}

/** A check that has not answered yet. Its findings lie at paths below its own. */
export interface Postponed {
  /** Each step gives true, false or a promise of one. The check ends at its first false. */
  steps(): Iterable<() => unknown>;
  /** Asked once a step has failed. */
  findings(): Finding[];
}

export interface Finding extends Issue {
  /** The class-validator constraint behind it. A wrong shape has none. */
  rule?: string;
  /** In place of a message: one check, or a group of findings that all are such. */
  later?: Postponed | Finding[];
  /** It lies inside a property whose `@ValidateIf` has not been asked yet. */
  isProvisional?: boolean;
}

export interface ValueLimits {
  depth: number;
  digits: number;
  issues: number;
  values: number;
}

/** For values from one's own program or server. */
export const TRUSTING: ValueLimits = { depth: Infinity, digits: Infinity, issues: 100, values: Infinity };

/** What a conversion throws may quote the value, so its own message is not passed on. */
export const CONVERSION_FAILED = "its custom conversion failed on this value";

/**
 * Collects what is wrong while a value is read or written. A finding starts with an empty path, and each
 * container adds its key on the way out, so a good value costs no path at all.
 */
export class Report {
  findings: Finding[] = [];
  /** Grows whenever a value could not be built whole. A broken rule leaves the value whole. */
  broken = 0;
  /** Set at the limit of issues: containers stop there. */
  full = false;
  /** The findings that count towards the limit. */
  count = 0;
  /** Set once a check is postponed: what joins such findings. */
  group: ((findings: Finding[]) => Finding[]) | undefined;
  /** What has been built so far, towards the limit of values. */
  spent = 0;
  /** Set when a host's body parser has already turned the numbers into doubles. */
  declare rounded?: boolean;
  /** How many objects and arrays this call's DTOs hold. */
  declare dtoObjects?: number;
  /** Where they are timed: the milliseconds that rules have taken in this turn of the event loop. */
  declare ruleTime?: number;
  /** Asked before each postponed check. What it throws ends them all, with no verdict. */
  declare throwIfAbandoned?: (() => void) | undefined;
  /** While a property with a condition is read: how many more broken rules are kept of it. They stop nothing. */
  declare room?: number | undefined;

  constructor(readonly limits: ValueLimits = TRUSTING) {}

  add(finding: Finding): void {
    if (this.room !== undefined && finding.rule !== undefined) {
      if (!this.room) return;
      this.room--;
      this.findings.push({ ...finding, isProvisional: true });
      return;
    }
    this.findings.push(finding);
    if (++this.count < this.limits.issues) return;
    this.full = true;
    this.broken++;
  }

  get exhausted(): boolean {
    return this.spent > this.limits.values;
  }

  /** Counts what is being built. Past the limit, containers stop. */
  spend(cost: number): void {
    if ((this.spent += cost) <= this.limits.values) return;
    this.full = true;
    this.broken++;
  }

  /** Returns a stand-in for the value, which a writer can use as JSON. */
  refuse(message: string): "null" {
    this.broken++;
    this.add({ path: [], message });
    return "null";
  }

  expected(what: string, value: unknown): "null" {
    return this.refuse(`expected ${what}, but got ${kindOf(value)}`);
  }

  /** Puts `key` in front of the paths of the findings from `mark` on, and returns the next mark. */
  locate(mark: number, key: string | number): number {
    const { findings } = this;
    if (this.group && findings.length - mark > 1) findings.push(...this.group(findings.splice(mark)));
    for (let index = mark; index < findings.length; index++) {
      const finding = findings[index] as Finding;
      finding.path = ([key] as Path).concat(finding.path);
    }
    return findings.length;
  }

  /** Maps items until the limit of issues. Each finding is placed under its item's label, by default the index. */
  map<T, R>(
    items: readonly T[],
    step: (item: T, report: Report, index: number) => R,
    label?: (item: T, index: number) => string | number,
  ): R[] {
    // A grown array holds spare room, which a million short ones cannot afford.
    const results = new Array<R>(items.length);
    let mark = this.findings.length;
    for (let index = 0; index < items.length; index++) {
      if (this.full) return results.slice(0, index);
      results[index] = step(items[index] as T, this, index);
      if (this.findings.length !== mark) mark = this.locate(mark, label?.(items[index] as T, index) ?? index);
    }
    return results;
  }

  /** Runs a user's conversion. */
  convert(
    conversion: (value: unknown, holder: unknown) => unknown,
    value: unknown,
    holder?: unknown,
    expected?: string,
  ): unknown {
    try {
      return conversion(value, holder);
    } catch {
      return this.refuse(expected ? `expected ${expected}` : CONVERSION_FAILED);
    }
  }
}

const LONGEST_PATH = 200;

/** The first issue in words: `order.lines[3].quantity: ...`. Odd keys are quoted, so they stay text in a log. */
export function summarize(issues: readonly Issue[]): string {
  const { path, message } = issues[0] as Issue;
  const where = path
    .map((key) => (/^[a-z_]\w*$/i.test(String(key)) ? `.${key}` : `[${JSON.stringify(key)}]`))
    .join("")
    .replace(/^\./, "")
    .slice(0, LONGEST_PATH);
  const more = issues.length > 1 ? ` (and ${issues.length - 1} more)` : "";
  return `${where}${where && ": "}${message}${more}`;
}
