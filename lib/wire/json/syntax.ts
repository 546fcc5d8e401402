// The pieces of a JSON text.

// eslint-disable-next-line no-control-regex -- JSON escapes them
export const NEEDS_ESCAPE = /["\\\0-\x1f\ud800-\udfff]/;

export const quoted = (text: string) => (NEEDS_ESCAPE.test(text) ? JSON.stringify(text) : `"${text}"`);

/** .NET reads `-0` as an integer, and loses the sign. */
export const numberText = (value: number) => (Object.is(value, -0) ? "-0.0" : String(value));

/** The JSON of null, a boolean, a string or a finite number, and undefined for anything else. */
export function primitiveJson(value: unknown): string | undefined {
  if (typeof value === "string") return quoted(value);
  if (typeof value === "boolean" || value === null) return String(value);
  return Number.isFinite(value) ? numberText(value as number) : undefined;
}

export const jsonList = (items: string[]) => `[${items.join()}]`;
/** An empty member is left out. */
export const jsonObject = (members: string[]) => `{${members.filter(Boolean).join()}}`;
export const jsonMember = (name: string, json: string) => `${quoted(name)}:${json}`;
