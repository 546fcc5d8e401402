import { DAY, ISO_DATE, parseIsoDate } from "../../schema/dates/iso.js";
import {
  DAYS_BEFORE_1970,
  fractionOfTicks,
  LAST_DAY,
  shortestFloat32,
  TICKS_PER_SECOND,
  ticksOfFraction,
} from "../../schema/dotnet/units.js";
import type { DotnetFormat } from "../../schema/schema.js";
import type { Input } from "./input.js";
import type { Output } from "./output.js";

/** How Fable.Remoting lays out one type, in both directions. `write` is given a value of the right shape. */
export interface Layout<T> {
  write: (value: T, output: Output) => void;
  read: (input: Input) => T;
}

const EPOCH = DAYS_BEFORE_1970 * DAY;
const END_OF_TIME = (LAST_DAY + 1) * DAY;
const WORD = 2 ** 32;
const UTC = 1;

const toHex = (bytes: Iterable<number>) => Array.from(bytes, (byte) => byte.toString(16).padStart(2, "0")).join("");
const fromHex = (hex: string) => Uint8Array.from(hex.match(/../g) ?? [], (pair) => parseInt(pair, 16));

/** Little-endian two's complement, in as few bytes as hold the sign. */
export const bigintLayout: Layout<bigint> = {
  write(value, output) {
    const length = value === 0n || value === -1n ? 1 : ((value < 0 ? ~value : value).toString(2).length >> 3) + 1;
    output.bin(
      fromHex(
        BigInt.asUintN(length * 8, value)
          .toString(16)
          .padStart(length * 2, "0"),
      ).reverse(),
    );
  },
  read(input) {
    const bytes = input.bin().reverse();
    return bytes.length
      ? BigInt.asIntN(bytes.length * 8, BigInt(`0x${toHex(bytes)}`))
      : input.fail("expected an integer");
  },
};

/** Three words of magnitude, low first, then one with the scale and the sign. */
export const decimalLayout: Layout<string> = {
  write(text, output) {
    const [whole = "", fraction = ""] = text.replace("-", "").split(".");
    const magnitude = BigInt(whole + fraction);
    const scale = fraction.length;
    if (scale > 28 || magnitude >= 2n ** 96n)
      output.report.refuse("MessagePack carries a decimal of at most 96 bits and 28 digits after the point");
    else if (/^0\d/.test(whole)) output.report.refuse("MessagePack cannot carry a decimal's leading zeros");
    output.array(4);
    for (const shift of [0n, 32n, 64n]) output.sized(0xcc, Number((magnitude >> shift) & 0xffffffffn));
    output.sized(0xcc, (text.startsWith("-") ? 2 ** 31 : 0) + scale * 65536);
  },
  read(input) {
    input.arrayOf(4);
    const word = () => {
      const value = input.int();
      return value >= -WORD / 2 && value < WORD ? value >>> 0 : input.fail("expected 32 bits of a decimal");
    };
    const magnitude = BigInt(word()) | (BigInt(word()) << 32n) | (BigInt(word()) << 64n);
    const flags = word();
    const scale = (flags >> 16) & 255;
    if (scale > 28 || flags & 0x7f00ffff) input.fail("expected the scale and sign of a decimal");
    const digits = String(magnitude).padStart(scale + 1, "0");
    return (flags >>> 31 ? "-" : "") + (scale ? `${digits.slice(0, -scale)}.${digits.slice(-scale)}` : digits);
  },
};

/** .NET's Guid keeps its first three groups little-endian. */
function swapGroups(bytes: Uint8Array): Uint8Array {
  for (const [start, end] of [
    [0, 4],
    [4, 6],
    [6, 8],
  ])
    bytes.subarray(start, end).reverse();
  return bytes;
}

export const uuidLayout: Layout<string> = {
  write(text, output) {
    output.bin(swapGroups(fromHex(text.replaceAll("-", ""))));
  },
  read(input) {
    const bytes = input.bin();
    if (bytes.length !== 16) input.fail("expected the 16 bytes of a UUID");
    return toHex(swapGroups(bytes)).replace(/(.{8})(.{4})(.{4})(.{4})/, "$1-$2-$3-$4-");
  },
};

/** `[ticks, kind]`. Only the kind UTC names an instant. */
export function writeDate(date: Date, output: Output): void {
  const time = date.getTime() + EPOCH;
  if (time < 0 || time >= END_OF_TIME) output.report.refuse("MessagePack carries the years 1 to 9999 only");
  // Ticks pass 2^53, so each half is multiplied on its own.
  const above = Math.floor(time / WORD);
  const low = (time - above * WORD) * 1e4;
  output.array(2);
  if (above === 0) output.int(low);
  else output.wide(0xcf, above * 1e4 + Math.floor(low / WORD), low >>> 0);
  output.byte(UTC);
}

export function readDate(input: Input, zoneless = false): Date {
  input.arrayOf(2);
  const time = input.tickMilliseconds();
  const kind = input.int();
  if (time < 0 || time >= END_OF_TIME || kind < 0 || kind > 2) input.fail("expected a date");
  if (kind !== UTC && !zoneless) input.fail("expected a date in UTC, but got one with no zone");
  return new Date(time - EPOCH);
}

/** `[ticks of the wall clock, offset in minutes]`. */
const dateTimeOffsetLayout: Layout<string> = {
  write(text, output) {
    const [, , , , , , , fraction, , sign, hours = 0, minutes = 0] = ISO_DATE.exec(text) ?? [];
    const seconds = (parseIsoDate(text.slice(0, 19), true) + EPOCH) / 1000;
    output.array(2);
    output.int64(BigInt(seconds) * TICKS_PER_SECOND + ticksOfFraction(fraction));
    output.int((sign === "-" ? -1 : 1) * (Number(hours) * 60 + Number(minutes)));
  },
  read(input) {
    input.arrayOf(2);
    const ticks = BigInt(input.integer());
    const offset = input.int();
    const time = Number(ticks / TICKS_PER_SECOND) * 1000;
    if (ticks < 0n || time >= END_OF_TIME || Math.abs(offset) > 14 * 60) input.fail("expected a date with an offset");
    const zone = (offset < 0 ? "-" : "+") + new Date(Math.abs(offset) * 60_000).toISOString().slice(11, 16);
    return new Date(time - EPOCH).toISOString().slice(0, 19) + fractionOfTicks(ticks) + zone;
  },
};

/** Ticks, where JSON has milliseconds. */
const timeSpanLayout: Layout<number> = {
  write(milliseconds, output) {
    const ticks = BigInt(milliseconds.toFixed(4).replace(".", ""));
    // As doubles, the two ends of the range lie just past it.
    output.int64(ticks >= 2n ** 63n ? 2n ** 63n - 1n : ticks < -(2n ** 63n) ? -(2n ** 63n) : ticks);
  },
  read: (input) => Number(`${input.integer()}e-4`),
};

const dateOnlyLayout: Layout<number> = {
  write(day, output) {
    output.sized(0xcc, day);
  },
  read: (input) => input.int(),
};

const float32Layout: Layout<number> = {
  write(value, output) {
    output.float32(value);
  },
  read: (input) => shortestFloat32(input.number()),
};

/** .NET writes the unsigned byte, and reads a signed integer too. */
const sbyteLayout: Layout<number> = {
  write(value, output) {
    output.int(value);
  },
  read(input) {
    const value = input.int();
    return value > 127 && value < 256 ? value - 256 : value;
  },
};

/** The .NET types that are not laid out as their carrier is. Each works on the carried value. */
export const DOTNET_LAYOUTS = {
  dateTimeOffset: dateTimeOffsetLayout,
  timeSpan: timeSpanLayout,
  dateOnly: dateOnlyLayout,
  float32: float32Layout,
  sbyte: sbyteLayout,
} as Partial<Record<DotnetFormat, Layout<unknown>>>;
