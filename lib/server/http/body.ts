import { ApiError } from "../../contract/api-error.js";
import { byteLength, join, sizeOf } from "../../wire/bytes.js";
import { readParts } from "../../wire/multipart-reader.js";
import { isJsonType, JSON_TYPE, mediaTypeOf, MULTIPART_TYPE } from "../../wire/protocol.js";
import { encodeUtf8, withoutBom } from "../../wire/utf8.js";
import type { RequestHeaders } from "../call.js";
import type { Input } from "../inbound.js";
import { type Limits, noRoom, tooLarge } from "../limits.js";
import type { BodyProblem, HostBody } from "./intake.js";

const NO_INPUT: Input = { kind: "text", text: "" };

const isMultipart = (contentType?: string) => !isJsonType(contentType) && mediaTypeOf(contentType) === MULTIPART_TYPE;

export const limitName = (headers: RequestHeaders) =>
  isMultipart(headers["content-type"]) ? "uploadBytes" : "bodyBytes";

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

function refusal(problem: BodyProblem, headers: RequestHeaders, limits: Limits): ApiError {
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
    case "noRoom":
      return noRoom();
    case "stalled":
      return new ApiError("unavailable", "The body came too slowly for the server to wait, so the call was not run");
    case "unwanted":
      return new ApiError("unavailable", "The call ended before its body was read");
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

/** Turns what the host read into JSON or parts, and notes its size in `counter`. */
export function inputOf(
  body: HostBody,
  headers: RequestHeaders,
  limits: Limits,
  counter: { inputBytes: number },
): Input {
  if (body.kind === "problem") throw refusal(body.problem, headers, limits);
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

  if (body.kind === "parts") {
    hasContent(sizeOf(body.parts.map(({ bytes }) => bytes)));
    return body;
  }
  if (body.kind === "chunks") {
    if (!hasContent(sizeOf(body.chunks))) return NO_INPUT;
    return isJson
      ? { kind: "bytes", bytes: join(body.chunks), contentType }
      : { kind: "parts", parts: readParts(body.chunks, contentType) };
  }
  if (body.kind === "utf8") {
    hasContent(body.bytes.length);
    return { kind: "bytes", bytes: body.bytes, contentType: JSON_TYPE, pool: body.pool };
  }
  const isParsed = body.kind === "parsed";
  const text = isParsed ? rewritten(body.parsed, limits.depth) : body.text;
  if (!hasContent(byteLength(text))) return NO_INPUT;
  if (isParsed || !body.isExact || !isJson) verifyDecoded(text, counter.inputBytes, headers);
  if (isJson)
    return { kind: "text", text: withoutBom(text), rounded: isParsed, pool: isParsed ? undefined : body.pool };
  if (isParsed) throw refusal("gone", headers, limits);
  return { kind: "parts", parts: readParts([encodeUtf8(text)], contentType) };
}
