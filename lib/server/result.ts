import type { Method } from "../contract/describe.js";
import { isBytes } from "../schema/kinds.js";
import { Report, summarize, TRUSTING } from "../schema/report.js";
import { resolve } from "../schema/resolve.js";
import { resultWriterOf } from "../wire/json/results.js";
import { BYTES_TYPE, type Format, isJsonType, JSON_TYPE, MARKED_BYTES_TYPE, PROXY_HEADER } from "../wire/protocol.js";
import type { Call } from "./call.js";
import type { HostResponse } from "./host.js";

const FIRST_FAULT = { ...TRUSTING, issues: 1 };

/** Makes a writer throw on a value that does not fit. That is the server's own fault, so the caller learns nothing. */
export function strictly<T>(write: (value: unknown, report: Report) => T, what: string): (value: unknown) => T {
  return (value) => {
    const report = new Report(FIRST_FAULT);
    const written = write(value, report);
    if (report.broken) throw new TypeError(`${what} does not fit its schema: ${summarize(report.findings)}`);
    return written;
  };
}

export const respond = (status: number, type: string, body: HostResponse["body"]): HostResponse => ({
  status,
  headers: { "content-type": type, "cache-control": "no-store" },
  body,
});

/** Whether Accept names nothing but JSON. Fable.Remoting's clients send none, or a wildcard. */
const wantsOnlyJson = (accept?: string) =>
  !!accept && accept.split(",").every((type) => isJsonType(type) || /;\s*q=0(\.0*)?\s*$/.test(type));

/** Turns a method's result into a response, in the form that the request asks for. */
export function resultResponder(
  method: Method,
  title: string,
  format?: Format,
): (value: unknown, call: Call) => HostResponse {
  const what = `The result of ${title}`;
  const toJson = strictly(resultWriterOf(method.returns), what);
  const isDownload = resolve(method.returns).kind === "bytes";
  if (!format && !isDownload) return (value) => respond(200, JSON_TYPE, toJson(value));

  const toBinary = format && strictly(format.writerOf(method.returns), what);
  return (value, { headers }) => {
    const { accept } = headers;
    let response;
    if (toBinary && !wantsOnlyJson(accept)) response = respond(200, format.mediaType, toBinary(value));
    else if (isDownload && isBytes(value) && headers[PROXY_HEADER] !== undefined) {
      response = respond(200, accept?.includes("msgpack") ? MARKED_BYTES_TYPE : BYTES_TYPE, value);
    } else response = respond(200, JSON_TYPE, toJson(value));
    response.headers.vary = [isDownload ? `accept, ${PROXY_HEADER}` : "accept"];
    return response;
  };
}
