// Jest's jsdom and React Native lack TextEncoder or TextDecoder, or have one that cannot refuse bad bytes.

const BOM = "\ufeff";

function strictDecoder(): TextDecoder | undefined {
  try {
    const decoder = new TextDecoder("utf-8", { fatal: true, ignoreBOM: true });
    return decoder.fatal ? decoder : undefined;
  } catch {
    return undefined;
  }
}

const decoder = strictDecoder();
const encoder = typeof TextEncoder === "function" ? new TextEncoder() : undefined;

/** One character for each byte. */
export function byteText(bytes: Uint8Array): string {
  let text = "";
  for (let at = 0; at < bytes.length; at += 8192) text += String.fromCharCode(...bytes.subarray(at, at + 8192));
  return text;
}

/** The inverse of `byteText`. */
export function bytesOfText(text: string): Uint8Array {
  const bytes = new Uint8Array(text.length);
  for (let at = 0; at < text.length; at++) bytes[at] = text.charCodeAt(at);
  return bytes;
}

/** Throws on bytes that are not UTF-8. A byte-order mark stays. */
export function decodeUtf8(bytes: Uint8Array): string {
  if (decoder) return decoder.decode(bytes);
  try {
    return decodeURIComponent(
      byteText(bytes).replace(/[%\x80-\xff]/g, (byte) => `%${byte.charCodeAt(0).toString(16)}`),
    );
  } catch {
    throw new TypeError("The data is not valid UTF-8");
  }
}

export const withoutBom = (text: string) => (text.startsWith(BOM) ? text.slice(1) : text);

/** For bytes that are only shown. */
export function lenientUtf8(bytes: Uint8Array): string {
  try {
    return withoutBom(decodeUtf8(bytes));
  } catch {
    return decoder ? new TextDecoder().decode(bytes) : byteText(bytes).replace(/[\x80-\xff]/g, "\ufffd");
  }
}

export function encodeUtf8(text: string): Uint8Array {
  if (encoder) return encoder.encode(text);
  const escaped = encodeURIComponent(text.replace(/\p{Surrogate}/gu, "\ufffd"));
  return bytesOfText(escaped.replace(/%(..)/g, (_, hex: string) => String.fromCharCode(parseInt(hex, 16))));
}
