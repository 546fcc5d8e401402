import { isObject } from "../../schema/kinds.js";
import { byteLength } from "../../wire/bytes.js";
import { FrameError, isCount, type PartHead, type Payload } from "../../wire/frames.js";
import { JSON_TYPE, MULTIPART_TYPE } from "../../wire/protocol.js";
import { type HostBody, refused } from "../http/intake.js";
import { jsonBody } from "../http/json-body.js";
import type { Limits } from "../limits.js";

const MOST_PARTS = 256;

const isPartHead = (part: unknown): part is PartHead =>
  isObject(part) && typeof part.type === "string" && isCount(part.size);

/** The body of the HTTP request that a call's frame stands for. */
export interface FrameBody {
  contentType: string;
  body: HostBody;
}

function partsOf(heads: unknown, payload: Payload): HostBody {
  if (typeof payload === "string" || !Array.isArray(heads) || heads.length > MOST_PARTS || !heads.every(isPartHead))
    throw new FrameError(`parts must list the type and size of up to ${MOST_PARTS}, in a binary frame`);
  let at = 0;
  const parts = heads.map(({ type, size }) => ({ contentType: type, bytes: payload.subarray(at, (at += size)) }));
  if (at !== payload.length) throw new FrameError("the sizes of the parts do not add up to the payload");
  return { kind: "parts", parts };
}

/**
 * A call's frame holds JSON, or else an upload's parts one after another. One that is past its limit is dropped here, so
 * that it is not held while middleware runs.
 */
export function bodyOfFrame(heads: unknown, payload: Payload, limits: Limits): FrameBody {
  if (heads !== undefined) {
    const body = partsOf(heads, payload);
    return { contentType: MULTIPART_TYPE, body: payload.length > limits.uploadBytes ? refused("tooLarge") : body };
  }
  if (byteLength(payload) > limits.bodyBytes) return { contentType: JSON_TYPE, body: refused("tooLarge") };
  const body: HostBody = typeof payload === "string" ? jsonBody(payload) : { kind: "chunks", chunks: [payload] };
  return { contentType: JSON_TYPE, body };
}
