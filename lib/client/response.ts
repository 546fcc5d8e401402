import { type ApiErrorCode, STATUS_OF_CODE } from "../contract/api-error.js";
import { isObject } from "../schema/kinds.js";
import { type Issue, Report, summarize } from "../schema/report.js";
import { CallError } from "../wire/call-error.js";
import { JsonError, parseJson } from "../wire/json/parse.js";
import { BYTES_TYPE, DECLARED_STATUS, type Format, mediaTypeOf } from "../wire/protocol.js";
import type { Plan } from "./plan.js";

export interface Answer {
  status: number;
  headers: Readonly<Record<string, string | undefined>>;
  bytes: Uint8Array;
}

export const isSuccess = (status: number) => status >= 200 && status < 300;

const strictDecoder = new TextDecoder("utf-8", { fatal: true });
/** For a body that is only shown. */
export const lenientText = (bytes: Uint8Array) => new TextDecoder().decode(bytes);

export const badResponse = (plan: Plan, problem: string, status: number, responseText: string) =>
  new CallError("bad_response", `The answer to ${plan.title} ${problem}`, { status, responseText });

/** Runs a decoding, and turns any fault in it into `bad_response`. */
export function decoded(plan: Plan, status: number, text: () => string, decode: (report: Report) => unknown): unknown {
  const report = new Report();
  let problem;
  try {
    const value = decode(report);
    if (!report.broken) return value;
    problem = `does not fit the contract: ${summarize(report.findings)}`;
  } catch (error) {
    problem = error instanceof JsonError ? "is not JSON" : `cannot be read: ${(error as Error).message}`;
  }
  throw badResponse(plan, problem, status, text());
}

export const readJson = (plan: Plan, text: string, report: Report) => plan.read(parseJson(text), report);

export function resultOf(plan: Plan, { status, headers, bytes }: Answer, format?: Format): unknown {
  const contentType = headers["content-type"] ?? "";
  const type = mediaTypeOf(contentType);
  const isDownload = plan.resultKind === "bytes" && type === BYTES_TYPE;
  // To a client that asks for MessagePack, an unmarked download is Fable.Remoting's label for MessagePack.
  if (isDownload && (!format || contentType.includes("format=raw"))) return bytes;
  return decoded(
    plan,
    status,
    () => lenientText(bytes),
    (report) => {
      if (format && (isDownload || type.endsWith("msgpack")))
        return format.readerOf(plan.method.returns)(bytes, report);
      if (type.endsWith("msgpack") || type === BYTES_TYPE) throw new Error("it is binary. Set format: msgpack");
      if (!bytes.length && (status === 204 || plan.resultKind === "void")) return plan.read(null, report);
      return readJson(plan, strictDecoder.decode(bytes), report);
    },
  );
}

function errorIn(text: string, parse: (text: string) => unknown): unknown {
  try {
    return (parse(text) as { error?: unknown }).error;
  } catch {
    return undefined;
  }
}

/** The error for a failed answer: a declared one, or a `CallError`. The body need not be ours, nor even JSON. */
export function errorOf(plan: Plan, status: number, responseText: string, location?: string): unknown {
  const declared = status === DECLARED_STATUS && errorIn(responseText, parseJson);
  for (const [tag, value] of isObject(declared) ? Object.entries(declared) : []) {
    const read = plan.errors.get(tag);
    if (read)
      return decoded(
        plan,
        status,
        () => responseText,
        (report) => read(value, report),
      );
  }
  const error = errorIn(responseText, JSON.parse);
  const details = { status, error, responseText };
  // The query, the fragment and any user are left out, since they may hold a credential.
  if (location && status < 400)
    return badResponse(
      plan,
      `is a redirect to ${location.replace(/[?#].*|(\/\/)[^/]*@/g, "$1")}. Correct baseUrl`,
      status,
      responseText,
    );
  const codes = Object.keys(STATUS_OF_CODE) as ApiErrorCode[];
  const code =
    codes.find((code) => STATUS_OF_CODE[code] === status) ??
    (status === 502 || status === 504 ? "unavailable" : "bad_response");
  if (isObject(error) && error.code === code && typeof error.message === "string") {
    return new CallError(code, error.message, {
      ...details,
      issues: Array.isArray(error.issues) ? (error.issues as Issue[]) : [],
    });
  }
  return new CallError(
    code,
    `${plan.title} failed with status ${status}${typeof error === "string" ? `: ${error}` : ""}`,
    details,
  );
}
