// What middleware gets for a stream's iterable. It works as the original does, and is read through `open`.
export type Items = AsyncIterable<unknown>;
export type ItemIterator = AsyncIterator<unknown>;

export const isIterable = (value: unknown): value is Items =>
  typeof (value as Partial<Items> | null | undefined)?.[Symbol.asyncIterator] === "function";

export const isWebStream = (iterable: object): iterable is ReadableStream =>
  typeof ReadableStream === "function" && iterable instanceof ReadableStream;

const isGenerator = (iterable: Items) => Reflect.get(iterable, Symbol.toStringTag) === "AsyncGenerator";

/** How a stand-in tells of its use. */
export interface Reader {
  open(): ItemIterator;
  /** One of the iterable's own methods was called, and gave this. */
  onResult(result: unknown): void;
}

/** A method runs on the original, which may have private fields. */
function memberOf(iterable: Items, key: string | symbol, reader: Reader): unknown {
  const member: unknown = Reflect.get(iterable, key);
  if (typeof member !== "function" || key === "constructor") return member;
  return (...args: unknown[]) => {
    const result: unknown = Reflect.apply(member, iterable, args);
    reader.onResult(result);
    return result;
  };
}

/** Whoever reads a web stream locks it, and then nobody else can cancel it. A proxy would not pass for one. */
function relayOf(original: Items, reader: Reader): Items {
  let items: ItemIterator | undefined;
  const relay = new ReadableStream(
    {
      async pull(controller) {
        const step = await (items ??= reader.open()).next();
        if (step.done) controller.close();
        else controller.enqueue(step.value);
      },
      async cancel(reason) {
        await (items ??= reader.open()).return?.(reason);
      },
    },
    { highWaterMark: 0 },
  );
  const standard = Object.getPrototypeOf(relay) as object;
  const inherited = new Proxy(Object.create(Object.getPrototypeOf(original) as object) as object, {
    get: (_, key): unknown =>
      key in standard && key !== "constructor" ? Reflect.get(standard, key, relay) : memberOf(original, key, reader),
  });
  return Object.setPrototypeOf(relay, inherited) as Items;
}

function proxyOf(original: Items, reader: Reader): Items {
  // A proxy may not stand in for a member of its target that is fixed.
  const isFixed = (key: string | symbol) => !Reflect.getOwnPropertyDescriptor(original, key)?.configurable;
  const target = Reflect.ownKeys(original).some(isFixed) ? (Object.create(original) as Items) : original;
  return new Proxy(target, {
    get(_, key): unknown {
      if (key === Symbol.asyncIterator) return () => reader.open();
      // Elsewhere these names may mean something else, as on a database's cursor.
      if ((key === "next" || key === "return") && isGenerator(original)) return Reflect.get(reader.open(), key);
      return memberOf(original, key, reader);
    },
    set: (_, key, value) => Reflect.set(original, key, value),
  });
}

export const standInFor = (original: Items, reader: Reader): Items =>
  isWebStream(original) ? relayOf(original, reader) : proxyOf(original, reader);
