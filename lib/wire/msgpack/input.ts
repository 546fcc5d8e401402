import type { Report } from "../../schema/report.js";
import { decodeUtf8 } from "../utf8.js";

const WORD = 2 ** 32;

/** Ends the reading. Past a wrong value, the bytes cannot be trusted to line up with the schema. */
export class Malformed extends Error {}

/** Reads MessagePack values of any standard width. No length is used before it is held against the bytes that are left. */
export class Input {
  private readonly view: DataView;
  at = 0;

  constructor(
    private readonly bytes: Uint8Array,
    readonly report: Report,
  ) {
    this.view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  }

  fail(message: string): never {
    this.report.refuse(`${message}, near byte ${this.at} of the MessagePack`);
    throw new Malformed();
  }

  /** Moves past `count` bytes, and gives their offset. */
  private take(count: number): number {
    const { at } = this;
    if (count > this.bytes.length - at) this.fail("the data ends too early");
    this.at = at + count;
    return at;
  }

  marker(): number {
    return this.bytes[this.take(1)] as number;
  }

  peek(): number | undefined {
    return this.bytes[this.at];
  }

  /** Moves past a nil, if one is next. */
  nil(): boolean {
    return this.peek() === 0xc0 && ++this.at > 0;
  }

  /** An unsigned number of 8, 16 or 32 bits, for the widths 0, 1 and 2. */
  private unsigned(width: number): number {
    if (width === 0) return this.marker();
    return width === 1 ? this.view.getUint16(this.take(2)) : this.view.getUint32(this.take(4));
  }

  boolean(): boolean {
    const marker = this.marker();
    return marker === 0xc3 || (marker !== 0xc2 && this.fail("expected a boolean"));
  }

  /** A number, or a bigint if it is no safe integer. */
  integer(): number | bigint {
    const marker = this.marker();
    if (marker < 0x80) return marker;
    if (marker >= 0xe0) return marker - 256;
    if (marker >= 0xcc && marker <= 0xce) return this.unsigned(marker - 0xcc);
    if (marker >= 0xd0 && marker <= 0xd2) {
      const unused = 32 - (8 << (marker - 0xd0));
      return (this.unsigned(marker - 0xd0) << unused) >> unused;
    }
    if (marker !== 0xcf && marker !== 0xd3) this.fail("expected an integer");
    const { view } = this;
    const at = this.take(8);
    const value = (marker === 0xcf ? view.getUint32(at) : view.getInt32(at)) * WORD + view.getUint32(at + 4);
    return Number.isSafeInteger(value) ? value : marker === 0xcf ? view.getBigUint64(at) : view.getBigInt64(at);
  }

  int(): number {
    const value = this.integer();
    return typeof value === "number" ? value : this.fail("expected a safe integer");
  }

  /** The whole milliseconds in a count of ticks, without a bigint on the way. */
  tickMilliseconds(): number {
    if (this.peek() !== 0xcf) return Math.floor(Number(BigInt(this.integer()) / 10n) / 1000);
    const at = this.take(9);
    const high = this.view.getUint32(at + 1);
    return Math.floor(high / 1e4) * WORD + Math.floor(((high % 1e4) * WORD + this.view.getUint32(at + 5)) / 1e4);
  }

  number(): number {
    const marker = this.peek();
    if (marker === 0xcb) return this.view.getFloat64(this.take(9) + 1);
    return marker === 0xca ? this.view.getFloat32(this.take(5) + 1) : this.int();
  }

  private length(what: string, fixed: number, fixedCount: number, sized: number, narrowest: number): number {
    const marker = this.marker();
    if (marker >= fixed && marker < fixed + fixedCount) return marker - fixed;
    if (marker < sized + narrowest || marker > sized + 2) this.fail(`expected ${what}`);
    const length = this.unsigned(marker - sized);
    // Every item takes at least a byte.
    return length <= this.bytes.length - this.at
      ? length
      : this.fail(`the length of ${what} is more than the data holds`);
  }

  array(): number {
    return this.length("an array", 0x90, 16, 0xdb, 1);
  }

  arrayOf(length: number): void {
    if (this.array() !== length) this.fail(`expected an array of ${length}`);
  }

  map(): number {
    return this.length("a map", 0x80, 16, 0xdd, 1);
  }

  bin(): Uint8Array {
    const at = this.take(this.length("bytes", 0, 0, 0xc4, 0));
    return new Uint8Array(this.bytes.subarray(at, this.at));
  }

  string(): string {
    const start = this.take(this.length("a string", 0xa0, 32, 0xd9, 0));
    const { bytes, at: end } = this;
    if (end - start <= 40) {
      // A call to the decoder costs more than copying short ASCII by hand.
      const codes = new Array<number>(end - start);
      let all = 0;
      for (let at = start; at < end; at++) all |= codes[at - start] = bytes[at] as number;
      if (all < 128) return String.fromCharCode(...codes);
    }
    try {
      return decodeUtf8(bytes.subarray(start, end));
    } catch {
      return this.fail("a string is not valid UTF-8");
    }
  }

  /** The next value, whatever it is. A map comes as a `Map`. */
  any(): unknown {
    const marker = this.peek() ?? this.marker();
    if (this.nil()) return null;
    if (marker === 0xc2 || marker === 0xc3) return this.boolean();
    if (marker === 0xca || marker === 0xcb) return this.number();
    if (marker >= 0xc4 && marker <= 0xc6) return this.bin();
    if (marker >> 5 === 5 || (marker >= 0xd9 && marker <= 0xdb)) return this.string();
    if (marker >> 4 === 9 || marker === 0xdc || marker === 0xdd) return this.times(this.array(), () => this.any());
    if (marker >> 4 === 8 || marker === 0xde || marker === 0xdf)
      return new Map(this.times(this.map(), () => [this.any(), this.any()]));
    return this.integer();
  }

  /** Reads `count` items, and adds the index to the path of a fault. */
  times<T>(count: number, read: (input: Input, index: number) => T): T[] {
    const items: T[] = [];
    try {
      while (items.length < count) items.push(read(this, items.length));
    } catch (error) {
      this.report.locate(0, items.length);
      throw error;
    }
    return items;
  }

  end(): void {
    if (this.at < this.bytes.length) this.fail("more data follows the value");
  }
}
