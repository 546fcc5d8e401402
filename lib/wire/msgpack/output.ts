import type { Report } from "../../schema/report.js";
import { encodeUtf8 } from "../utf8.js";

const LONE_SURROGATE = /\p{Surrogate}/u;
const WORD = 2 ** 32;

/** A growing buffer that writes each MessagePack value in the form that .NET's Fable.Remoting picks for it. */
export class Output {
  bytes: Uint8Array;
  view: DataView;
  at = 0;

  constructor(
    public report: Report,
    size: number,
  ) {
    this.bytes = new Uint8Array(size);
    this.view = new DataView(this.bytes.buffer);
  }

  /** Makes room for `count` bytes, moves past them, and gives their offset. */
  private claim(count: number): number {
    const { at } = this;
    if ((this.at = at + count) > this.bytes.length) this.grow(at);
    return at;
  }

  private grow(used: number): void {
    const bytes = new Uint8Array(Math.max(this.at, used * 2) + 64);
    bytes.set(this.bytes.subarray(0, used));
    this.bytes = bytes;
    this.view = new DataView(bytes.buffer);
  }

  byte(value: number): void {
    const at = this.claim(1);
    this.bytes[at] = value;
  }

  /** A value below 2^32 after the narrowest of three markers: `marker` for 8 bits, and the next two for 16 and 32. */
  sized(marker: number, value: number, narrowest = 1): void {
    if (value < 256 && narrowest === 1) {
      const at = this.claim(2);
      this.bytes[at] = marker;
      this.bytes[at + 1] = value;
    } else if (value < 65536) {
      const at = this.claim(3);
      this.bytes[at] = marker + 1;
      this.view.setUint16(at + 1, value);
    } else {
      const at = this.claim(5);
      this.bytes[at] = marker + 2;
      this.view.setUint32(at + 1, value);
    }
  }

  /** Eight bytes after a marker, given as their two halves. */
  wide(marker: number, high: number, low: number): void {
    const at = this.claim(9);
    this.bytes[at] = marker;
    this.view.setUint32(at + 1, high);
    this.view.setUint32(at + 5, low);
  }

  /** Below -31 it is always eight bytes: the browser client misreads a negative int16. */
  int(value: number): void {
    if (value < 128 && value > -32) this.byte(value);
    else if (value > 0 && value < WORD) this.sized(0xcc, value);
    else this.wide(value < 0 ? 0xd3 : 0xcf, Math.floor(value / WORD), value >>> 0);
  }

  int64(value: bigint): void {
    if (value < WORD && value > -32) this.int(Number(value));
    else this.wide(value < 0 ? 0xd3 : 0xcf, Number(value >> 32n), Number(value & 0xffffffffn));
  }

  float32(value: number): void {
    const at = this.claim(5);
    this.bytes[at] = 0xca;
    if (Number.isNaN(value)) this.view.setUint32(at + 1, 0xffc00000);
    else this.view.setFloat32(at + 1, value);
  }

  float64(value: number): void {
    // .NET's NaN has its sign bit set.
    if (Number.isNaN(value)) this.wide(0xcb, 0xfff80000, 0);
    else {
      const at = this.claim(9);
      this.bytes[at] = 0xcb;
      this.view.setFloat64(at + 1, value);
    }
  }

  array(length: number): void {
    if (length < 16) this.byte(0x90 + length);
    else this.sized(0xdb, length, 2);
  }

  map(size: number): void {
    if (size < 16) this.byte(0x80 + size);
    else this.sized(0xdd, size, 2);
  }

  private raw(bytes: Uint8Array): void {
    const at = this.claim(bytes.length);
    this.bytes.set(bytes, at);
  }

  bin(bytes: Uint8Array): void {
    this.sized(0xc4, bytes.length);
    this.raw(bytes);
  }

  private stringHeader(length: number): void {
    if (length < 32) this.byte(0xa0 + length);
    else this.sized(0xd9, length);
  }

  /** Short ASCII, the usual case, is copied by hand: a call to the encoder costs more than the copy. */
  string(text: string): void {
    const { at: start } = this;
    const { length } = text;
    if (length <= 256) {
      this.stringHeader(length);
      const at = this.claim(length);
      const { bytes } = this;
      let all = 0;
      for (let index = 0; index < length; index++) all |= bytes[at + index] = text.charCodeAt(index);
      if (all < 128) return;
      this.at = start;
    }
    this.encoded(text);
  }

  private encoded(text: string): void {
    if (LONE_SURROGATE.test(text)) this.report.refuse("it holds half a surrogate pair, which UTF-8 cannot carry");
    const bytes = encodeUtf8(text);
    this.stringHeader(bytes.length);
    this.raw(bytes);
  }
}
