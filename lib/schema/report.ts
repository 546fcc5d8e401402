export type Path = (string | number)[];

/** One thing that is wrong with a value. */
export interface Issue {
  /** From the argument's name, or its index where it has none, down to the value: `["order", "lines", 3]`. */
  path: Path;
  message: string;
}

export interface Finding extends Issue {
  /** The class-validator constraint behind it. A wrong shape has none. */
  rule?: string;
  /** An async check that is still running: it gives its findings, at paths below this one. */
  pending?: Promise<Finding[]>;
}

export interface ValueLimits {
  depth: number;
  digits: number;
  issues: number;
}

/** For values from one's own program or server. */
export const TRUSTING: ValueLimits = { depth: Infinity, digits: Infinity, issues: 100 };

/** A number as the JSON text spelled it, kept where a double might not hold it exactly. */
export class NumberText {
  constructor(readonly text: string) {}
}

export const isObject = (value: unknown): value is Record<string, unknown> =>
  typeof value === "object" && value !== null && !Array.isArray(value) && !(value instanceof NumberText);

/** Names the kind of a value and never the value, which may be a secret. */
function kindOf(value: unknown): string {
  if (value === undefined || value === null) return value === null ? "null" : "nothing";
  return Array.isArray(value)
    ? "an array"
    : isObject(value)
      ? "an object"
      : `a ${value instanceof NumberText ? "number" : typeof value}`;
}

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
  /** Set when a host's body parser has already turned the numbers into doubles. */
  declare rounded?: boolean;
  /** How many objects of this call have gone to class-transformer. */
  declare dtoObjects?: number;
  /** The findings that count towards the limit. */
  count = 0;

  constructor(readonly limits: ValueLimits = TRUSTING) {}

  add(finding: Finding): void {
    this.findings.push(finding);
    if (finding.pending || ++this.count < this.limits.issues) return;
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
    for (let index = mark; index < findings.length; index++) findings[index]?.path.unshift(key);
    return findings.length;
  }

  /** Maps items until the limit of issues. Each finding is placed under its item's label, by default the index. */
  map<T, R>(
    items: readonly T[],
    step: (item: T, report: Report, index: number) => R,
    label?: (item: T, index: number) => string | number,
  ): R[] {
    const results: R[] = [];
    let mark = this.findings.length;
    for (let index = 0; index < items.length && !this.full; index++) {
      results.push(step(items[index] as T, this, index));
      if (this.findings.length !== mark) mark = this.locate(mark, label?.(items[index] as T, index) ?? index);
    }
    return results;
  }

  /** Runs a user's conversion. What it throws may quote the value, so its message is not passed on. */
  convert(
    conversion: (value: unknown, holder: unknown) => unknown,
    value: unknown,
    holder?: unknown,
    expected?: string,
  ): unknown {
    try {
      return conversion(value, holder);
    } catch {
      return this.refuse(expected ? `expected ${expected}` : "its custom conversion failed on this value");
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
