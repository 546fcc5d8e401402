import { MaxPartsExceededError, MultipartParseError, parseMultipart } from "@remix-run/multipart-parser";
import { ApiError } from "../contract/api-error.js";
import type { Part } from "./protocol.js";

const MOST_PARTS = 256;

/** The parts of a multipart body, in order. Their names play no role, and .NET's client sends none. */
export function readParts(chunks: Uint8Array[], contentType: string): Part[] {
  const [, quoted, bare] = /;\s*boundary=(?:"([^"]{1,70})"|([^";\s]{1,70})\s*(?:;|$))/i.exec(contentType) ?? [];
  const boundary = quoted ?? bare;
  if (!boundary)
    throw new ApiError("invalid_argument", "The multipart Content-Type needs a boundary of 1 to 70 characters");
  try {
    // The body's size was limited as it was read.
    const parts = parseMultipart(chunks, {
      boundary,
      maxFileSize: Infinity,
      maxTotalSize: Infinity,
      maxParts: MOST_PARTS,
    });
    return Array.from(parts, (part) => ({ contentType: part.headers["content-type"], bytes: part.bytes }));
  } catch (error) {
    const cause =
      error instanceof MaxPartsExceededError
        ? `it has more than ${MOST_PARTS} parts`
        : error instanceof MultipartParseError
          ? error.message
          : "a part's headers cannot be read";
    throw new ApiError("invalid_argument", `The multipart body is cut short or malformed: ${cause}`);
  }
}
