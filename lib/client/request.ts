import type { Method } from "../contract/describe.js";
import { isBytes } from "../schema/kinds.js";
import { Report, summarize } from "../schema/report.js";
import { CallError } from "../wire/call-error.js";
import {
  BYTES_TYPE,
  EVENTS_TYPE,
  FORBIDDEN_IN_HEADER,
  type Format,
  HEADER_NAME,
  JSON_TYPE,
  type Part,
  PROXY_HEADER,
} from "../wire/protocol.js";
import type { TransportRequest } from "../wire/transport.js";
import { encodeUtf8 } from "../wire/utf8.js";
import type { Settings } from "./options.js";
import type { Plan } from "./plan.js";

/** How many arguments are sent. Where null is a value of its own, only leaving a trailing argument out says "undefined". */
function countToSend({ args }: Plan, values: unknown[]): number {
  const lastNeeded = args.findLastIndex(({ optional }, index) => !optional || values[index] !== undefined);
  const firstOmitted = args.findIndex(({ omittable }, index) => omittable && index > lastNeeded);
  return firstOmitted < 0 ? args.length : firstOmitted;
}

/** Each argument's JSON, or with `rawBytes` a `t.bytes` argument itself. Throws if one does not fit. */
export function encodeArguments(plan: Plan, values: unknown[], rawBytes = false): (string | Uint8Array)[] {
  const report = new Report();
  const encoded = report.map(
    plan.args.slice(0, countToSend(plan, values)),
    ({ write, takesBytes, optional, omittable }, _, index) => {
      const value = values[index];
      if (value === undefined && optional && !omittable) return "null";
      return rawBytes && takesBytes && isBytes(value) ? value : write(value, report);
    },
    ({ label }) => label,
  );
  const issues = report.findings;
  if (!issues.length) return encoded;
  throw new CallError("invalid_argument", `${plan.title} was not sent: ${summarize(issues)}`, { issues });
}

const partOf = (encoded: string | Uint8Array): Part =>
  typeof encoded === "string"
    ? { contentType: "application/json", bytes: encodeUtf8(encoded) }
    : { contentType: BYTES_TYPE, bytes: encoded };

/** A call's body. Throws before anything is sent. */
export function bodyOf(plan: Plan, values: unknown[], multipart = false): TransportRequest["body"] {
  if (plan.method.verb === "GET") return undefined;
  const asParts = multipart && plan.args.some(({ takesBytes }) => takesBytes);
  const encoded = encodeArguments(plan, values, asParts);
  return asParts ? encoded.map(partOf) : `[${encoded.join()}]`;
}

/** For a call that is sent later, by when its caller may have changed the arguments. A failure is kept until then. */
export function encodedNow(plan: Plan, values: unknown[], multipart?: boolean): NonNullable<Settings["encoded"]> {
  try {
    const body = bodyOf(plan, values, multipart);
    return () => body;
  } catch (error) {
    return () => {
      throw error;
    };
  }
}

function acceptOf({ streams }: Method, format: Format | undefined): string {
  const preferred = streams ? EVENTS_TYPE : format?.mediaType;
  return preferred ? `${preferred}, application/json` : "application/json";
}

/** The headers of one attempt, by lower-case name. */
export async function headersOf({ method }: Plan, body: TransportRequest["body"], settings: Settings) {
  const { headers: sources, auth, format } = settings;
  const wanted: Record<string, string | undefined> = { accept: acceptOf(method, format), [PROXY_HEADER]: "true" };
  // Fable.Remoting needs it on GET too.
  if (!Array.isArray(body)) wanted["content-type"] = JSON_TYPE;
  for (const source of sources) {
    const record = typeof source === "function" ? await source() : source;
    for (const [name, value] of Object.entries(record ?? {})) wanted[name.toLowerCase()] = value;
  }
  const token = auth && (await auth.token());
  if (token) wanted.authorization = `Bearer ${token}`;

  const headers: Record<string, string> = {};
  for (const [name, value] of Object.entries(wanted)) {
    if (value === undefined) continue;
    // axios would strip such characters, and send another value than the one it was given.
    if (FORBIDDEN_IN_HEADER.test(value) || !HEADER_NAME.test(name)) {
      const named = HEADER_NAME.test(name) ? name : JSON.stringify(name);
      throw new CallError("invalid_argument", `The header ${named} holds a character that HTTP forbids. Encode it`);
    }
    headers[name] = value;
  }
  return headers;
}
