import { isDownload, type Method } from "../contract/describe.js";
import { isBytes } from "../schema/kinds.js";
import { Report, summarize, TRUSTING } from "../schema/report.js";
import { resultWriterOf } from "../wire/json/results.js";
import type { Format } from "../wire/protocol.js";
import type { EncodedResult } from "./answer.js";
import type { Inbound } from "./inbound.js";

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

/** Encodes a method's result in the form that the caller wants. */
export function resultEncoder(
  method: Method,
  title: string,
  format?: Format,
): (value: unknown, caller: Pick<Inbound, "wanted">) => EncodedResult {
  const what = `The result of ${title}`;
  const toJson = strictly(resultWriterOf(method.returns), what);
  const mayBeRaw = isDownload(method);
  if (!format && !mayBeRaw) return (value) => ({ form: "json", body: toJson(value) });

  const toBinary = format && strictly(format.writerOf(method.returns), what);
  return (value, caller) => {
    const { binary, raw } = caller.wanted();
    if (toBinary && binary) return { form: "binary", body: toBinary(value) };
    return mayBeRaw && raw && isBytes(value) ? { form: "raw", body: value } : { form: "json", body: toJson(value) };
  };
}
