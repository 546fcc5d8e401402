import { captureContext, type InContext } from "./async-context.js";

type Iterable = AsyncIterable<unknown>;
type Iterator = AsyncIterator<unknown>;

const isIterable = (value: unknown): value is Iterable =>
  typeof (value as Partial<Iterable> | null | undefined)?.[Symbol.asyncIterator] === "function";

const isGenerator = (iterable: Iterable) => Reflect.get(iterable, Symbol.toStringTag) === "AsyncGenerator";

const isWebStream = (iterable: object): iterable is ReadableStream =>
  typeof ReadableStream === "function" && iterable instanceof ReadableStream;

const isNodeStream = (iterable: { pipe?: unknown; destroy?: unknown }): iterable is { destroy(): void } =>
  typeof iterable.pipe === "function" && typeof iterable.destroy === "function";

/** A web stream's own iterator would put `return` behind a read that may never end. */
function iteratorOf(iterable: Iterable): Iterator {
  if (!isWebStream(iterable)) return iterable[Symbol.asyncIterator]();
  const reader = iterable.getReader();
  return { next: () => reader.read(), return: () => reader.cancel().then(() => ({ done: true, value: undefined })) };
}

/** One iterable, which is closed once whether or not anybody has begun to read it. */
class Source {
  /** What middleware is given, so that we see whether it reads the iterable, and whether it closes it. */
  readonly view: Iterable;
  private readonly iterators: Iterator[] = [];
  private hasEnded = false;

  constructor(readonly iterable: Iterable) {
    const mayCloseTwice = isGenerator(iterable) || isWebStream(iterable) || isNodeStream(iterable as object);
    // A proxy may not stand in for a frozen object's own members.
    const target = Object.isFrozen(iterable) ? (Object.create(iterable) as Iterable) : iterable;
    this.view = mayCloseTwice ? iterable : new Proxy(target, { get: (_, key) => this.member(key) });
  }

  private member(key: string | symbol): unknown {
    if (key === Symbol.asyncIterator) return () => this.open();
    const member: unknown = Reflect.get(this.iterable, key);
    return typeof member === "function" && key !== "constructor" ? member.bind(this.iterable) : member;
  }

  open(): Iterator {
    const inner = iteratorOf(this.iterable);
    let closed: Promise<IteratorResult<unknown>> | undefined;
    const close = async (value: unknown) => (await inner.return?.(value)) ?? { done: true as const, value };
    const iterator = {
      next: () => inner.next(),
      return: (value?: unknown) => (closed ??= close(value)),
      [Symbol.asyncIterator]: () => iterator,
    };
    this.iterators.push(iterator);
    return iterator;
  }

  /** It has given its last item, so it needs no closing. */
  markEnded(): void {
    this.hasEnded = true;
  }

  async close(): Promise<void> {
    if (this.hasEnded) return;
    const iterable: object = this.iterable;
    // Its iterator closes nothing before its first read, nor during one.
    if (isNodeStream(iterable)) return iterable.destroy();
    const isReadElsewhere = isWebStream(iterable) && iterable.locked;
    if (!this.iterators.length && !isReadElsewhere) this.open();
    await Promise.all(this.iterators.map(async (iterator) => iterator.return?.()));
  }
}

/** The iterables that a stream's method and its middleware have returned. One is sent, and all end with the call. */
export class Sources {
  private readonly sources: Source[] = [];
  private context: InContext | undefined;
  private isClosed = false;

  /** Runs a job in the async context in which the first of them was returned. */
  get inContext(): InContext {
    return (this.context ??= captureContext());
  }

  /** Gives what stands for the value from here on. One that comes after the end is closed at once. */
  async add(value: unknown): Promise<unknown> {
    if (!isIterable(value) || this.find(value)) return value;
    this.context ??= captureContext();
    const source = new Source(value);
    this.sources.push(source);
    if (this.isClosed) await source.close();
    return source.view;
  }

  /** Undefined for a value that is no iterable. `markEnded` says that the iterator has given its last item. */
  open(value: unknown): { items: Iterator; markEnded: () => void } | undefined {
    const source = this.find(value);
    return source && { items: source.open(), markEnded: () => source.markEnded() };
  }

  private find(value: unknown): Source | undefined {
    return this.sources.find(({ view, iterable }) => value === view || value === iterable);
  }

  /** The last first, since it may be reading the others. None waits for another, which may never close. */
  close(): Promise<unknown>[] {
    this.isClosed = true;
    return this.sources.toReversed().map((source) => this.inContext(() => source.close()));
  }
}
