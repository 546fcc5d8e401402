import { ApiError } from "../contract/api-error.js";
import { JSON_TYPE } from "./protocol.js";
import { decodeUtf8, withoutBom } from "./utf8.js";

/** The encoding that the bytes show themselves: by a byte-order mark, or by the zeros around JSON's first, ASCII, character. */
function markedEncoding(bytes: Uint8Array): string | undefined {
  const [a, b, c, d] = [bytes[0], bytes[1], bytes[2], bytes[3]];
  if (a === 0xef && b === 0xbb && c === 0xbf) return "utf-8";
  if (a === 0 && b === 0) return "utf-32";
  if ((a === 0xff && b === 0xfe) || b === 0) return c === 0 && d === 0 ? "utf-32" : "utf-16le";
  return (a === 0xfe && b === 0xff) || a === 0 ? "utf-16be" : undefined;
}

function declaredEncoding(contentType = ""): string {
  if (contentType === JSON_TYPE || !contentType.includes(";")) return "utf-8";
  const label = /;\s*charset\s*=\s*"?([^";\s]+)/i.exec(contentType)?.[1]?.toLowerCase();
  // TextDecoder takes "ascii" to mean Windows-1252, which would be a guess.
  return !label || /^(us-)?ascii$/.test(label) ? "utf-8" : label;
}

function decoderFor(encoding: string): TextDecoder {
  try {
    return new TextDecoder(encoding, { fatal: true });
  } catch {
    const name = /^[\w.:-]{1,40}$/.test(encoding) ? `The charset ${encoding}` : "The declared charset";
    throw new ApiError("unsupported_media_type", `${name} is not supported. Send the body as UTF-8`);
  }
}

/** The offset at which decoding fails: found by blocks, then byte by byte. */
function firstBadByte(bytes: Uint8Array, encoding: string): number {
  let at = 0;
  for (const step of [4096, 1]) {
    const decoder = decoderFor(encoding);
    try {
      decoder.decode(bytes.subarray(0, at), { stream: true });
      for (; at < bytes.length; at += step) decoder.decode(bytes.subarray(at, at + step), { stream: true });
      return bytes.length;
    } catch {
      // `at` is where the failing step began.
    }
  }
  return at;
}

/** A body's text. Bytes that are not valid in its encoding are refused, never replaced. */
export function decodeText(bytes: Uint8Array, contentType: string | undefined): string {
  const encoding = markedEncoding(bytes) ?? declaredEncoding(contentType);
  const decoder = encoding === "utf-8" ? undefined : decoderFor(encoding);
  try {
    if (!decoder) return withoutBom(decodeUtf8(bytes));
    // Unless it streams, Node 20 reads Windows-1252 as Latin-1 and loses the euro sign.
    return decoder.decode(bytes, { stream: true }) + decoder.decode();
  } catch {
    throw new ApiError(
      "invalid_argument",
      `The body is not valid ${(decoder?.encoding ?? encoding).toUpperCase()} near byte ${firstBadByte(bytes, encoding)}. ` +
        "Save it as UTF-8, or name its charset, as in Content-Type: application/json; charset=windows-1252",
    );
  }
}
