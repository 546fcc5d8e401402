type Iterable = AsyncIterable<unknown>;
type Iterator = AsyncIterator<unknown>;

export const isIterable = (value: unknown): value is Iterable =>
  typeof (value as Partial<Iterable> | null | undefined)?.[Symbol.asyncIterator] === "function";

const isGenerator = (iterable: Iterable) => Reflect.get(iterable, Symbol.toStringTag) === "AsyncGenerator";

const isWebStream = (iterable: object): iterable is ReadableStream =>
  typeof ReadableStream === "function" && iterable instanceof ReadableStream;

const isNodeStream = (iterable: { pipe?: unknown; destroy?: unknown }): iterable is { destroy(): void } =>
  typeof iterable.pipe === "function" && typeof iterable.destroy === "function";

/** A web stream's own iterator would put `return` behind a read that may never end. */
function webIterator(stream: ReadableStream): Iterator {
  const reader = stream.getReader();
  let hasFailed = false;
  return {
    next: () =>
      reader.read().catch((error: unknown) => {
        hasFailed = true;
        throw error;
      }),
    async return(reason?: unknown) {
      // Cancelling it would only throw its error again.
      if (!hasFailed) await reader.cancel(reason);
      return { done: true, value: undefined };
    },
  };
}

/** Whoever reads a web stream locks it, and then nobody else can cancel it. So middleware reads this one instead. */
function relay(open: () => Iterator): Iterable {
  let items: Iterator | undefined;
  return new ReadableStream(
    {
      async pull(controller) {
        const step = await (items ??= open()).next();
        if (step.done) controller.close();
        else controller.enqueue(step.value);
      },
      async cancel(reason) {
        await (items ??= open()).return?.(reason);
      },
    },
    { highWaterMark: 0 },
  );
}

/** The iterable in all but its identity, and `open` in place of its own way to an iterator. */
function watched(iterable: Iterable, open: () => Iterator): Iterable {
  // A proxy may not stand in for a member of its target that is fixed.
  const isFixed = (key: string | symbol) => !Reflect.getOwnPropertyDescriptor(iterable, key)?.configurable;
  const target = Reflect.ownKeys(iterable).some(isFixed) ? (Object.create(iterable) as Iterable) : iterable;
  return new Proxy(target, {
    get(_, key) {
      if (key === Symbol.asyncIterator) return open;
      const member: unknown = Reflect.get(iterable, key);
      return typeof member === "function" && key !== "constructor" ? (member.bind(iterable) as unknown) : member;
    },
    set: (_, key, value) => Reflect.set(iterable, key, value),
  });
}

/** One iterable, which is closed once whether or not anybody has begun to read it. */
export class Source {
  /** What middleware is given, so that we can close what it reads, and do not close again what it has closed. */
  readonly view: Iterable;
  private readonly iterators: Iterator[] = [];
  private phase: "unread" | "opened" | "ended" = "unread";

  constructor(readonly iterable: Iterable) {
    const open = () => this.open();
    // Anybody may close these two, any number of times.
    if (isGenerator(iterable) || isNodeStream(iterable as object)) this.view = iterable;
    else this.view = isWebStream(iterable) ? relay(open) : watched(iterable, open);
  }

  open(): Iterator {
    const { iterable } = this;
    this.phase = "opened";
    const inner = isWebStream(iterable) ? webIterator(iterable) : iterable[Symbol.asyncIterator]();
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
    this.phase = "ended";
  }

  async close(): Promise<void> {
    if (this.phase === "ended") return;
    const iterable: object = this.iterable;
    // Its iterator closes nothing before its first read, nor during one.
    if (isNodeStream(iterable)) return iterable.destroy();
    const isReadElsewhere = isWebStream(iterable) && iterable.locked;
    if (this.phase === "unread" && !isReadElsewhere) this.open();
    await Promise.all(this.iterators.map(async (iterator) => iterator.return?.()));
  }
}
