// What the axios and fetch transports share.
import { memoize } from "../../schema/memoize.js";
import { Collector, concat } from "../../wire/bytes.js";
import type { CallError } from "../../wire/call-error.js";
import { writeParts } from "../../wire/multipart-writer.js";
import type { Chunks, Stop, TransportRequest } from "../../wire/transport.js";

/** A request's headers and body as HTTP carries them. */
export function contentOf({ headers, body }: TransportRequest): {
  headers: Record<string, string>;
  body: string | ArrayBuffer | undefined;
} {
  if (!Array.isArray(body)) return { headers, body };
  const { contentType, bytes } = writeParts(body);
  return { headers: { ...headers, "content-type": contentType }, body: bytes.buffer };
}

/** A real signal, for code that is not ours. */
export function signalOf(stop: Stop): AbortSignal {
  const controller = new AbortController();
  stop.onStop(() => controller.abort());
  return controller.signal;
}

/** Reads a Node stream or a web stream, which not every browser can iterate. Gives undefined for anything else. */
export function chunksOf(data: unknown, errorOf: (error: unknown) => CallError): Chunks | undefined {
  const stream = Object(data) as Partial<ReadableStream<Uint8Array> & AsyncIterable<Uint8Array> & { destroy(): void }>;
  const reader = stream.getReader?.();
  const iterator = reader ? undefined : stream[Symbol.asyncIterator]?.();
  const read = reader?.read.bind(reader) ?? iterator?.next.bind(iterator);
  if (!read) return undefined;
  return {
    next: () => read().catch((error: unknown) => Promise.reject(errorOf(error))),
    async return() {
      stream.destroy?.();
      await reader?.cancel();
      return { done: true, value: undefined };
    },
  };
}

/** A body, up to the first chunk that passes `mostBytes`. */
export async function collectChunks(next: Chunks["next"], mostBytes: number): Promise<Uint8Array> {
  const body = new Collector();
  while (body.size <= mostBytes) {
    const { done, value } = await next();
    if (done) break;
    body.add(value);
  }
  return concat(body.take());
}

/**
 * Gives a test of whether a function is the runtime's own, and no wrapper or proxy. It is native, or its source has the `trait`. If a
 * runtime changes that, its calls are only sent singly.
 */
export function builtInTest(trait: RegExp): (given: unknown) => boolean {
  const test = memoize((given: object) => {
    const source = Function.prototype.toString.call(given);
    return trait.test(source) || /^function (fetch|request)\(\) \{\s*\[native code\]/.test(source);
  });
  return (given) => typeof given === "function" && test(given);
}
