import { ApiError } from "../../contract/api-error.js";
import { join } from "../../wire/bytes.js";
import type { HostBody, Intake } from "./intake.js";
import { readStream } from "./web-stream.js";

export const canInflate = (coding: string) => /^(x-)?gzip$|^deflate$/.test(coding);

/** Whether bytes begin as gzip or zlib data does. JSON and multipart bodies never do. */
export function looksDeflated(chunks: Uint8Array[]): boolean {
  const [first = 0, second = 0] = chunks.slice(0, 2).flatMap((chunk) => [...chunk.subarray(0, 2)]);
  return (first === 0x1f && second === 0x8b) || ((first & 15) === 8 && (first * 256 + second) % 31 === 0);
}

export async function inflate(chunks: Uint8Array[], coding: string, intake: Intake): Promise<HostBody> {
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
  const body = await readStream(inflated, intake);
  // Stops the source, which is all that the pipe needs to wind down.
  at = bytes.length;
  void inflated.cancel().catch(() => undefined);
  if (body.kind === "problem" && body.problem === "cut")
    throw new ApiError("invalid_argument", `The body is not valid ${coding}, though Content-Encoding says so`);
  return body;
}
