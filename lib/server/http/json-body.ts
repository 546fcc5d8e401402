import { encodeUtf8 } from "../../wire/utf8.js";
import type { Pool } from "../inbound.js";
import { LONGEST_UNCOUNTED } from "../memory/decoding.js";
import type { HostBody } from "./intake.js";

/**
 * The body of a call that came as text, in a batch or a frame. Unless it is short it may have to wait, which it does as
 * bytes, outside the heap. A lone surrogate would not survive that.
 */
export function jsonBody(text: string, pool?: Pool): HostBody {
  return text.length > LONGEST_UNCOUNTED && !/\p{Surrogate}/u.test(text)
    ? { kind: "utf8", bytes: encodeUtf8(text), pool }
    : { kind: "text", text, isExact: true, pool };
}
