import { ApiError } from "../contract/api-error.js";
import { type Part, readParts } from "../wire/multipart.js";
import { isJsonType, mediaTypeOf } from "../wire/protocol.js";
import { decodeText } from "../wire/text.js";
import type { CallState } from "./call.js";
import { byteLength, join, readStream, sizeOf } from "./chunks.js";
import type { HostBody } from "./host.js";
import type { Limits } from "./options.js";

/** A request's arguments, not yet parsed. `rounded` says that the text was written anew from another parser's result. */
export type Payload = { text: string; rounded?: boolean } | { parts: Part[] };

const NO_PAYLOAD: Payload = { text: "" };

const isMultipart = (contentType?: string) =>
  !isJsonType(contentType) && mediaTypeOf(contentType) === "multipart/form-data";

const limitName = (call: CallState): keyof Limits =>
  isMultipart(call.headers["content-type"]) ? "uploadBytes" : "bodyBytes";

export const tooLarge = (call: CallState, name = limitName(call), what = "The body") =>
  new ApiError("too_large", `${what} is larger than ${call.route.settings.limits[name]} bytes (limits.${name})`);

async function inflate(chunks: Uint8Array[], coding: string, limit: number): Promise<HostBody> {
  if (!/^(x-)?gzip$|^deflate$/.test(coding))
    throw new ApiError("unsupported_media_type", "Content-Encoding must be gzip or deflate, or absent");
  // Small slices keep the decompressor from running far ahead of the limit.
  const bytes = join(chunks);
  let at = 0;
  const slices = new ReadableStream<Uint8Array<ArrayBuffer>>({
    pull(controller) {
      if (at < bytes.length) controller.enqueue(new Uint8Array(bytes.subarray(at, (at += 4096))));
      else controller.close();
    },
  });
  const inflated = slices.pipeThrough(new DecompressionStream(coding === "deflate" ? "deflate" : "gzip"));
  const body = await readStream(inflated, limit);
  // Stops the source, which is all that the pipe needs to wind down.
  at = bytes.length;
  void inflated.cancel().catch(() => undefined);
  if ("problem" in body && body.problem === "cut")
    throw new ApiError("invalid_argument", `The body is not valid ${coding}, though Content-Encoding says so`);
  return body;
}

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

function refusal(problem: "tooLarge" | "gone" | "cut", call: CallState): ApiError {
  if (problem === "tooLarge") return tooLarge(call);
  if (problem === "gone") {
    return new ApiError(
      "internal",
      "The request's body was already read by middleware or a provider that did not keep it. Mount the API before it, or read a clone",
    );
  }
  call.cut = true;
  return new ApiError("invalid_argument", "The body ended early");
}

/** Turns what the host read into text or parts. */
export function payloadOf(body: HostBody, call: CallState): Payload {
  if ("problem" in body) throw refusal(body.problem, call);
  const { "content-type": contentType = "", "content-length": declared } = call.headers;
  const { limits } = call.route.settings;
  const content = "chunks" in body ? body.chunks : "text" in body ? body.text : rewritten(body.parsed, limits.depth);
  const size = (call.requestBytes = typeof content === "string" ? byteLength(content) : sizeOf(content));
  if (!size) return NO_PAYLOAD;
  const isJson = isJsonType(contentType);
  if (!isJson && !isMultipart(contentType)) {
    throw new ApiError(
      "unsupported_media_type",
      "The body must be JSON: send the header Content-Type: application/json",
    );
  }
  if (size > (isJson ? limits.bodyBytes : limits.uploadBytes)) throw tooLarge(call);
  if (typeof content !== "string")
    return isJson ? { text: decodeText(join(content), contentType) } : { parts: readParts(content, contentType) };

  // Whoever decoded the text put U+FFFD for bad bytes. Only an unchanged length shows that the client sent it.
  if (content.includes("\ufffd") && size !== Number(declared)) {
    throw new ApiError(
      "invalid_argument",
      `The body is not valid in its charset near position ${content.indexOf("\ufffd")}. Send UTF-8, and have the host pass binary bodies on as bytes`,
    );
  }
  if (isJson) return { text: content.replace(/^\ufeff/, ""), rounded: "parsed" in body };
  if ("parsed" in body) throw refusal("gone", call);
  return { parts: readParts([new TextEncoder().encode(content)], contentType) };
}

/** Has the host read the body, within its limit, and undoes any compression. */
export function readBody(call: CallState): HostBody | Promise<HostBody> {
  const { request } = call;
  const { "content-length": declared, "content-encoding": encoding } = request.headers;
  if (request.verb === "GET" || declared === "0") return { chunks: [] };
  const limit = call.route.settings.limits[limitName(call)];
  if (Number(declared) > limit) return { problem: "tooLarge" };
  const coding = encoding?.trim().toLowerCase();
  if (!coding || coding === "identity") return request.readBody(limit);
  return Promise.resolve(request.readBody(limit)).then((body) =>
    "chunks" in body && !body.inflated && body.chunks.length ? inflate(body.chunks, coding, limit) : body,
  );
}
