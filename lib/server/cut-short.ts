// A Node stream that is destroyed with no error emits none. Only a reader that wanted more is told.
import type { NodeStream } from "./pipes.js";
import type { ItemIterator } from "./stand-in.js";

const replace = (object: object, key: PropertyKey, value: unknown) =>
  Reflect.defineProperty(object, key, { value, writable: true, configurable: true });

/** Calls back when a loop or a `pipeline` that reads the stream fails because it was destroyed. */
export function whenCutShort(stream: NodeStream, listener: () => unknown): void {
  const note = (error: unknown) => stream.destroyed && !stream.errored && error && listener();

  const iterate = stream[Symbol.asyncIterator].bind(stream);
  replace(stream, Symbol.asyncIterator, (): ItemIterator => {
    const iterator = iterate();
    const next = iterator.next.bind(iterator);
    const noting = () =>
      Promise.resolve(next()).catch((error: unknown) => {
        note(error);
        throw error;
      });
    replace(iterator, "next", noting);
    return iterator;
  });

  const pipe = stream.pipe.bind(stream);
  replace(stream, "pipe", (destination: Partial<NodeStream>, options?: { end?: boolean }) => {
    // `pipeline` pipes so, and destroys its destination with an error. A plain pipe may be cut on purpose.
    if (options?.end === false) destination.on?.("close", () => !stream.readableEnded && note(destination.errored));
    return pipe(destination, options);
  });
}
