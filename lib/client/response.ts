import { codeOfStatus } from "../contract/api-error.js";
import { type Instance, isObject } from "../schema/kinds.js";
import { type Issue, Report, summarize } from "../schema/report.js";
import { CallError, type CallErrorCode } from "../wire/call-error.js";
import { DIFFERING } from "../wire/error-labels.js";
import { parseJson } from "../wire/json/parse.js";
import { BYTES_TYPE, DECLARED_STATUS, type Format, mediaTypeOf, REPLAYED_HEADER } from "../wire/protocol.js";
import type { TransportResponse } from "../wire/transport.js";
import { decodeUtf8, lenientUtf8, withoutBom } from "../wire/utf8.js";
import { badResponse, oversized } from "./errors.js";
import type { Settings } from "./options.js";
import type { Plan } from "./plan.js";
import { FINAL } from "./retry.js";

export const isSuccess = (status: number) => status >= 200 && status < 300;

export const headerOf = ({ headers }: TransportResponse, name: string) => headers[name]?.toString();

export const isReplayed = (response: TransportResponse) => headerOf(response, REPLAYED_HEADER) === "true";

/** Runs a decoding, and turns any fault in it into `bad_response`. */
export function decoded(plan: Plan, status: number, text: () => string, decode: (report: Report) => unknown): unknown {
  const report = new Report();
  let problem;
  try {
    const value = decode(report);
    if (!report.broken) return value;
    problem = `does not fit the contract: ${summarize(report.findings)}`;
  } catch (error) {
    problem = error instanceof SyntaxError ? "is not JSON" : `cannot be read: ${(error as Error).message}`;
  }
  throw badResponse(plan.title, problem, status, text());
}

export const readJson = (plan: Plan, text: string, report: Report) => plan.read(parseJson(text, plan.spelling), report);

function readResult(
  plan: Plan,
  response: TransportResponse,
  bytes: Uint8Array,
  format: Format | undefined,
  report: Report,
) {
  const type = mediaTypeOf(headerOf(response, "content-type"));
  const isBinary = type.endsWith("msgpack") || type === BYTES_TYPE;
  // Fable.Remoting labels a download in MessagePack as plain bytes.
  if (format && (type.endsWith("msgpack") || (isBinary && plan.isDownload)))
    return format.readerOf(plan.method.returns)(bytes, report);
  if (isBinary) throw new Error("it is binary. Set format: msgpack");
  if (!bytes.length && (response.status === 204 || plan.isVoid)) return plan.read(null, report);
  return readJson(plan, withoutBom(decodeUtf8(bytes)), report);
}

function isRawDownload(plan: Plan, response: TransportResponse, format: Format | undefined): boolean {
  const contentType = headerOf(response, "content-type") ?? "";
  return plan.isDownload && mediaTypeOf(contentType) === BYTES_TYPE && (!format || contentType.includes("format=raw"));
}

/** The result in a whole answer. Throws its error if it has one. */
export function outcomeOf(plan: Plan, response: TransportResponse, bytes: Uint8Array, settings: Settings): unknown {
  const { status } = response;
  const { format, limits } = settings;
  const isRaw = isSuccess(status) && isRawDownload(plan, response, format);
  const mostBytes = isRaw ? limits.downloadBytes : limits.responseBytes;
  if (bytes.length > mostBytes) throw oversized(plan.title, mostBytes, status);
  if (isRaw) return bytes;
  const text = () => lenientUtf8(bytes);
  if (!isSuccess(status)) {
    const error = errorOf(plan, status, text(), headerOf(response, "location"));
    if (isReplayed(response)) Reflect.defineProperty(error as Error, FINAL, { value: true });
    throw error;
  }
  if (plan.method.streams) throw badResponse(plan.title, "is no event stream", status, text());
  return decoded(plan, status, text, (report) => readResult(plan, response, bytes, format, report));
}

/** A failure's body, or an empty one if it is no JSON. */
function bodyIn(text: string, parse: (text: string) => unknown): Instance {
  try {
    return Object(parse(text)) as Instance;
  } catch {
    return {};
  }
}

const codeOf = (status: number): CallErrorCode =>
  status === 502 || status === 504 ? "unavailable" : (codeOfStatus(status) ?? "bad_response");

const isIssue = (issue: unknown): issue is Issue =>
  isObject(issue) && Array.isArray(issue.path) && typeof issue.message === "string";

/** The error for a failed answer: a declared one, or a `CallError`. The body need not be ours, nor even JSON. */
export function errorOf(plan: Plan, status: number, responseText: string, location?: string): unknown {
  const exact = status === DECLARED_STATUS ? bodyIn(responseText, (text) => parseJson(text, true)) : {};
  for (const [tag, value] of isObject(exact.error) ? Object.entries(exact.error) : []) {
    const read = plan.errors.get(tag);
    const text = () => responseText;
    if (read) return decoded(plan, status, text, (report) => read(value, [exact[DIFFERING]].flat(), report));
  }
  if (location && status < 400) {
    // The query, the fragment and any user are left out, since they may hold a credential.
    const target = location.replace(/[?#].*|(\/\/)[^/]*@/g, "$1");
    return badResponse(plan.title, `is a redirect to ${target}. Correct baseUrl`, status, responseText);
  }
  const code = codeOf(status);
  const { error } = bodyIn(responseText, JSON.parse);
  const details = { status, error, responseText };
  if (isObject(error) && error.code === code && typeof error.message === "string") {
    const issues = Array.isArray(error.issues) ? error.issues.filter(isIssue) : [];
    return new CallError(code, error.message, { ...details, issues });
  }
  const said = typeof error === "string" ? `: ${error}` : "";
  return new CallError(code, `${plan.title} failed with status ${status}${said}`, details);
}
