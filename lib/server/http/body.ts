import { ApiError } from "../../contract/api-error.js";
import { isThenable } from "../../schema/kinds.js";
import { byteLength, join, sizeOf } from "../../wire/bytes.js";
import { readParts } from "../../wire/multipart-reader.js";
import { isJsonType, mediaTypeOf, MULTIPART_TYPE } from "../../wire/protocol.js";
import { decodeText } from "../../wire/text.js";
import { encodeUtf8, withoutBom } from "../../wire/utf8.js";
import type { RequestHeaders } from "../call.js";
import type { Input } from "../inbound.js";
import { type Limits, tooLarge } from "../limits.js";
import { contentHeadersOf, type HostBody, type HostRequest } from "./host.js";
import { canInflate, inflate, looksDeflated } from "./inflate.js";

/** `coding`: its Content-Encoding is none that we can undo. */
export type ReadBody = HostBody | { problem: "coding" };

const NO_BODY: ReadBody = { chunks: [] };
const NO_INPUT: Input = { text: "" };

const isMultipart = (contentType?: string) => !isJsonType(contentType) && mediaTypeOf(contentType) === MULTIPART_TYPE;

const limitName = (headers: RequestHeaders) => (isMultipart(headers["content-type"]) ? "uploadBytes" : "bodyBytes");

/** What another parser made of the body, as JSON again, so that every limit and check applies to it. */
function rewritten(parsed: unknown, depth: number): string {
  try {
    return JSON.stringify(parsed, (_, value: unknown) => {
      if (typeof value !== "number" || Number.isFinite(value)) return value;
      throw new ApiError("invalid_argument", "The body holds a number that is too large for a double");
    });
  } catch (error) {
    throw error instanceof RangeError
      ? new ApiError("invalid_argument", `The body is nested more than ${depth} levels deep (limits.depth)`)
      : error;
  }
}

function refusal(problem: Extract<ReadBody, { problem: string }>["problem"], headers: RequestHeaders, limits: Limits) {
  switch (problem) {
    case "tooLarge":
      return tooLarge(limits, limitName(headers));
    case "coding":
      return new ApiError("unsupported_media_type", "Content-Encoding must be gzip or deflate, or absent");
    case "gone":
      return new ApiError(
        "internal",
        "The request's body was already read by middleware or a provider that did not keep it. Mount the API before it, or read a clone",
      );
    case "unreadable":
      return new ApiError("invalid_argument", "The host could not decode the body");
    case "cut":
      return new ApiError("invalid_argument", "The body ended early");
  }
}

/** Whoever decoded the text put U+FFFD for bad bytes. Only an unchanged length shows that the client sent it. */
function verifyDecoded(text: string, size: number, headers: RequestHeaders): void {
  if (size === Number(headers["content-length"]) || !text.includes("\ufffd")) return;
  throw new ApiError(
    "invalid_argument",
    `The body is not valid in its charset near position ${text.indexOf("\ufffd")}. Send UTF-8, and have the host pass binary bodies on as bytes`,
  );
}

/** Turns what the host read into text or parts, and notes its size in `counter`. */
export function inputOf(
  body: ReadBody,
  headers: RequestHeaders,
  limits: Limits,
  counter: { inputBytes: number },
): Input {
  if ("problem" in body) throw refusal(body.problem, headers, limits);
  const contentType = headers["content-type"] ?? "";
  const isJson = isJsonType(contentType);
  const hasContent = (size: number) => {
    counter.inputBytes = size;
    if (size && !isJson && !isMultipart(contentType))
      throw new ApiError(
        "unsupported_media_type",
        "The body must be JSON: send the header Content-Type: application/json",
      );
    if (size > (isJson ? limits.bodyBytes : limits.uploadBytes)) throw refusal("tooLarge", headers, limits);
    return size > 0;
  };

  if ("parts" in body) {
    hasContent(sizeOf(body.parts.map(({ bytes }) => bytes)));
    return body;
  }
  if ("chunks" in body) {
    if (!hasContent(sizeOf(body.chunks))) return NO_INPUT;
    return isJson
      ? { text: decodeText(join(body.chunks), contentType) }
      : { parts: readParts(body.chunks, contentType) };
  }
  const isParsed = "parsed" in body;
  const text = isParsed ? rewritten(body.parsed, limits.depth) : body.text;
  if (!hasContent(byteLength(text))) return NO_INPUT;
  if (isParsed || !body.isExact || !isJson) verifyDecoded(text, counter.inputBytes, headers);
  if (isJson) return { text: withoutBom(text), rounded: isParsed, pool: isParsed ? undefined : body.pool };
  if (isParsed) throw refusal("gone", headers, limits);
  return { parts: readParts([encodeUtf8(text)], contentType) };
}

/**
 * Node ends the body of a cancelled HTTP/2 request as if it were complete, without what it held, and every host on top
 * of Node passes that on. So once the client has left, only a declared length shows that a body is whole.
 */
function isCut(body: HostBody, request: HostRequest): boolean {
  if ("problem" in body || "parts" in body) return false;
  const declared = Number(contentHeadersOf(request)["content-length"]);
  const size = "chunks" in body ? sizeOf(body.chunks) : undefined;
  return size !== declared && ((size === 0 && declared > 0) || !!request.hasLeft?.());
}

function decoded(body: HostBody, request: HostRequest, limit: number): ReadBody | Promise<ReadBody> {
  if (isCut(body, request)) return { problem: "cut" };
  const coding = contentHeadersOf(request)["content-encoding"]?.trim().toLowerCase();
  if (!coding || coding === "identity" || !("chunks" in body) || !body.chunks.length) return body;
  if (body.mayBeInflated && !looksDeflated(body.chunks)) return body;
  return canInflate(coding) ? inflate(body.chunks, coding, limit) : { problem: "coding" };
}

/** Has the host read the body, within its limit, and undoes any compression. */
export function readBody(request: HostRequest, limits: Limits): ReadBody | Promise<ReadBody> {
  const { verb } = request;
  const headers = contentHeadersOf(request);
  const declared = headers["content-length"];
  if (verb !== "POST" || declared === "0") return NO_BODY;
  const limit = limits[limitName(headers)];
  if (Number(declared) > limit) return { problem: "tooLarge" };
  const body = request.readBody(limit);
  return isThenable(body) ? body.then((read) => decoded(read, request, limit)) : decoded(body, request, limit);
}
