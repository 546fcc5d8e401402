import { BYTES_TYPE, isJsonType, mediaTypeOf } from "../../wire/protocol.js";

/** The weight that Accept gives a type: that of its most specific range, or undefined if none covers it. */
function weightOf(ranges: string[], isExactly: (type: string) => boolean): number | undefined {
  for (const covers of [isExactly, (type: string) => type === "application/*", (type: string) => type === "*/*"]) {
    const found = ranges.filter((range) => covers(mediaTypeOf(range)));
    if (found.length) return Math.max(...found.map((range) => Number(/;\s*q=([\d.]+)/i.exec(range)?.[1] ?? 1) || 0));
  }
  return undefined;
}

function weigh(accept: string): boolean {
  const ranges = accept.split(",");
  const binary = weightOf(ranges, (type) => type.endsWith("msgpack") || type === BYTES_TYPE);
  return binary !== 0 && (binary ?? 0) >= (weightOf(ranges, isJsonType) ?? 0);
}

/** A server's clients mostly send one header, again and again. */
let last = { accept: "", prefersBinary: true };

/** MessagePack wins a tie, since Fable.Remoting's clients send a wildcard or nothing. */
export function prefersBinary(accept = ""): boolean {
  if (accept !== last.accept) last = { accept, prefersBinary: weigh(accept) };
  return last.prefersBinary;
}
