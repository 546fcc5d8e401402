import { isBytes } from "../schema/kinds.js";
import { Report, summarize } from "../schema/report.js";
import { CallError } from "../wire/call-error.js";
import { BYTES_TYPE, EVENTS_TYPE, FORBIDDEN_IN_HEADER, JSON_TYPE, PROXY_HEADER } from "../wire/protocol.js";
import type { Settings } from "./options.js";
import type { Plan } from "./plan.js";

/** Null stands for no body: axios drops Content-Type when the body is undefined, and Fable.Remoting needs it on GET too. */
export type Body = string | FormData | null;

/** Encodes a call's arguments, or throws before anything is sent. */
export function bodyOf({ method, title, args }: Plan, values: unknown[], multipart = false): Body {
  if (method.verb === "GET") return null;
  const report = new Report();
  const asParts = multipart && args.some(({ isBytes }) => isBytes);
  // Where null is a value of its own, only leaving a trailing argument out says "undefined".
  const leavesOut = (from: number) =>
    args.slice(from).every(({ optional }, index) => optional && values[from + index] === undefined);
  const parts: (string | Uint8Array)[] = [];
  for (const { label, write, isBytes: takesBytes, optional, omittable } of args) {
    const value = values[parts.length];
    if (omittable && leavesOut(parts.length)) break;
    const mark = report.findings.length;
    if (value === undefined && optional && !omittable) parts.push("null");
    else parts.push(asParts && takesBytes && isBytes(value) ? value : write(value, report));
    report.locate(mark, label);
  }
  const issues = report.findings;
  if (issues.length) throw new CallError("invalid_argument", `${title} was not sent: ${summarize(issues)}`, { issues });
  if (!asParts) return `[${parts.join()}]`;
  const form = new FormData();
  parts.forEach((part, index) => {
    form.append(
      String(index),
      new Blob([part as BlobPart], { type: typeof part === "string" ? "application/json" : BYTES_TYPE }),
      "blob",
    );
  });
  return form;
}

/** The headers of one attempt, by lower-case name. */
export async function headersOf({ method }: Plan, body: Body, { headers: sources, auth, format }: Settings) {
  const headers: Record<string, string | undefined> = {
    accept: method.streams
      ? `${EVENTS_TYPE}, application/json`
      : format
        ? `${format.mediaType}, application/json`
        : "application/json",
    [PROXY_HEADER]: "true",
  };
  if (body === null || typeof body === "string") headers["content-type"] = JSON_TYPE;
  for (const source of sources) {
    for (const [name, value] of Object.entries((typeof source === "function" ? await source() : source) ?? {}))
      headers[name.toLowerCase()] = value;
  }
  const token = auth && (await auth.token());
  if (token) headers.authorization = `Bearer ${token}`;
  for (const [name, value] of Object.entries(headers)) {
    // eslint-disable-next-line @typescript-eslint/no-dynamic-delete -- axios would let undefined hide an instance's default
    if (value === undefined) delete headers[name];
    // axios would strip such characters, and send another value than the one it was given.
    else if (FORBIDDEN_IN_HEADER.test(value))
      throw new CallError("invalid_argument", `The header ${name} holds a character that HTTP forbids. Encode it`);
  }
  return headers;
}
