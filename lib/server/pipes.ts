// Node's `pipe` ends its destination only when its source has ended well. Otherwise whoever reads that waits for ever.
import type { Items } from "./stand-in.js";
import { GRACE_MS } from "./waiting.js";

/** What we use of one. The server runs without Node, and other libraries' streams lack some members. */
export interface NodeStream extends Items {
  readonly readable?: boolean;
  readonly readableEnded?: boolean;
  readonly destroyed?: boolean;
  readonly errored?: Error | null;
  pipe(destination: object, options?: { end?: boolean }): unknown;
  destroy(error?: Error): void;
  on?(event: string, listener: (error: Error) => void): unknown;
  listenerCount(event: string): number;
}

/** A transform, or any other stream that is both written and read. */
interface Relay extends NodeStream {
  readonly writable: boolean;
  on(event: string, listener: (value: never) => void): this;
  off(event: string, listener: (value: never) => void): this;
}

export const isNodeStream = (value: Partial<NodeStream>): value is NodeStream =>
  typeof value.pipe === "function" && typeof value.destroy === "function";

const isRelay = (destination: object): destination is Relay => isNodeStream(destination) && !!destination.readable;

const followed = new WeakMap<NodeStream, Pipes>();

/** The streams that one Node stream is piped into and has to end. They are destroyed if it no longer can. */
export class Pipes {
  private readonly relays = new Set<Relay>();
  /** Those that another stream feeds too, which may be there to take over. Only a failure ends them. */
  private readonly shared = new WeakSet<Relay>();
  private timer: ReturnType<typeof setTimeout> | undefined;

  /** Node has no public list of a stream's pipes, so only those that are made from here on are known. */
  static follow(stream: NodeStream): Pipes {
    const pipes = followed.get(stream) ?? new Pipes(stream);
    followed.set(stream, pipes);
    return pipes;
  }

  private constructor(private readonly stream: NodeStream) {
    const original = stream.pipe.bind(stream);
    const pipe: NodeStream["pipe"] = (destination, options) => {
      const result = original(destination, options);
      // With `end: false`, which `pipeline` passes too, somebody else ends it.
      if (options?.end !== false && isRelay(destination)) this.add(destination);
      return result;
    };
    Reflect.defineProperty(stream, "pipe", { value: pipe, writable: true, configurable: true });
    stream.on?.("close", () => this.destroySoon());
  }

  private add(relay: Relay): void {
    const forget = () => {
      this.relays.delete(relay);
      relay.off("pipe", onPipe).off("unpipe", onUnpipe);
    };
    const onUnpipe = (source: unknown) => source === this.stream && forget();
    // A stream that is piped into it after a failure is a fallback, and takes it over.
    const onPipe = () => (this.stream.destroyed ? forget() : this.shared.add(relay));
    this.relays.add(relay.on("pipe", onPipe).on("unpipe", onUnpipe));
    Pipes.follow(relay);
    if (this.stream.destroyed) this.destroySoon();
  }

  private get open(): Relay[] {
    return [...this.relays].filter((relay) => relay.writable && (!this.shared.has(relay) || !!this.stream.errored));
  }

  /** An `error` listener may go on with a fallback, or may only log. Nothing tells which, so it gets a moment. */
  private destroySoon(): void {
    if (this.open.length) this.timer ??= setTimeout(() => this.destroy(this.stream.errored ?? undefined), GRACE_MS);
  }

  /** Destroys those that are still open, and what they are piped into. */
  destroy(error?: Error): void {
    const { open } = this;
    clearTimeout(this.timer);
    this.timer = undefined;
    this.relays.clear();
    for (const relay of open) {
      // Nobody may be reading it, and an error with no listener would end the process.
      relay.on("error", () => undefined).destroy(error);
      Pipes.follow(relay).destroy(error);
    }
  }
}
