import { isObject } from "../../schema/kinds.js";
import { FrameError, isCount, type PartHead, type Payload } from "../../wire/frames.js";
import type { HostBody } from "../http/host.js";

const MOST_PARTS = 256;

const isPartHead = (part: unknown): part is PartHead =>
  isObject(part) && typeof part.type === "string" && isCount(part.size);

/** A call's frame holds JSON, or else an upload's parts one after another. */
export function bodyOfFrame(heads: unknown, payload: Payload): HostBody {
  if (heads === undefined)
    return typeof payload === "string" ? { text: payload, isExact: true } : { chunks: [payload] };
  if (typeof payload === "string" || !Array.isArray(heads) || heads.length > MOST_PARTS || !heads.every(isPartHead))
    throw new FrameError(`parts must list the type and size of up to ${MOST_PARTS}, in a binary frame`);
  let at = 0;
  const parts = heads.map(({ type, size }) => ({ contentType: type, bytes: payload.subarray(at, (at += size)) }));
  if (at !== payload.length) throw new FrameError("the sizes of the parts do not add up to the payload");
  return { parts };
}
