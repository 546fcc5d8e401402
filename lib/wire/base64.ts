import { NodeBuffer } from "./bytes.js";
import { bytesOfText, byteText } from "./utf8.js";

export function toBase64(bytes: Uint8Array): string {
  if (NodeBuffer) return NodeBuffer.from(bytes.buffer, bytes.byteOffset, bytes.length).toString("base64");
  return btoa(byteText(bytes));
}

/** Padded standard base64 only: both decoders skip or guess at anything else. */
export function fromBase64(text: string): Uint8Array | undefined {
  const padding = text.endsWith("==") ? 2 : text.endsWith("=") ? 1 : 0;
  if (text.length % 4 || /[^A-Za-z\d+/]/.test(text.slice(0, text.length - padding))) return undefined;
  if (!NodeBuffer) return bytesOfText(atob(text));
  const bytes = new Uint8Array((text.length / 4) * 3 - padding);
  NodeBuffer.from(bytes.buffer).write(text, "base64");
  return bytes;
}
