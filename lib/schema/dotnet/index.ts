import { DAY, ISO_DATE, parseIsoDate } from "../dates/iso.js";
import { toIsoSpelling } from "../dates/spellings.js";
import { type CustomNode, type DotnetFormat, type Infer, type Schema, schema, type SchemaLike } from "../schema.js";
import { t } from "../t.js";
import {
  DAYS_BEFORE_1970,
  fractionOfTicks,
  LAST_DAY,
  shortestFloat32,
  TICKS_PER_SECOND,
  ticksOfFraction,
} from "./units.js";

function ensure(condition: unknown): asserts condition {
  if (!condition) throw new RangeError();
}

function carried<T, C>(
  format: DotnetFormat,
  expected: string,
  inner: Schema<C>,
  encode: (value: T) => C,
  decode: (value: C) => T,
) {
  return schema<T>({ ...(t.custom(inner, { encode, decode }) as CustomNode), format, expected });
}

/** A type that is carried as itself, and only narrows what its carrier takes. */
function narrowed<T>(format: DotnetFormat, expected: string, inner: Schema<T>, test: (value: T) => boolean) {
  const check = (value: T) => {
    ensure(test(value));
    return value;
  };
  return carried(format, expected, inner, check, check);
}

function checkedDateTimeOffset(given: string): string {
  const text = toIsoSpelling(given) ?? "";
  const [, year = "", , , , , , fraction = "", , , hours = 0, minutes = 0] = ISO_DATE.exec(text) ?? [];
  const fits =
    year.length === 4 && year !== "0000" && fraction.length <= 7 && Number(hours) * 60 + Number(minutes) <= 14 * 60;
  ensure(fits && !Number.isNaN(parseIsoDate(text)));
  return text;
}

function checkedDay(day: number): number {
  ensure(day >= 0 && day <= LAST_DAY);
  return day;
}

function ticksOfTime(text: string): bigint {
  const parts = /^([01]\d|2[0-3]):([0-5]\d):([0-5]\d)(?:\.(\d{1,7}))?$/.exec(text);
  ensure(parts);
  const seconds = (Number(parts[1]) * 60 + Number(parts[2])) * 60 + Number(parts[3]);
  return BigInt(seconds) * TICKS_PER_SECOND + ticksOfFraction(parts[4]);
}

function timeOfTicks(ticks: bigint): string {
  ensure(ticks >= 0n && ticks < 86_400n * TICKS_PER_SECOND);
  return new Date(Number(ticks / TICKS_PER_SECOND) * 1000).toISOString().slice(11, 19) + fractionOfTicks(ticks);
}

/** The schemas that only .NET peers need. */
export const dotnet = {
  /** `DateTime`. Like `t.date`, but a text with no zone is read as UTC. */
  dateTime: schema<Date>({ kind: "date", zoneless: true }),
  /** `DateTimeOffset`, as an ISO text that keeps its offset: `"2024-03-05T14:07:09.123+05:30"`. */
  dateTimeOffset: carried(
    "dateTimeOffset",
    "an ISO date and time with an offset",
    t.string,
    checkedDateTimeOffset,
    checkedDateTimeOffset,
  ),
  /** `DateOnly`, as `"2024-03-05"`. */
  dateOnly: carried(
    "dateOnly",
    "a day of the years 1 to 9999",
    t.int,
    (text: string) => checkedDay(parseIsoDate(`${text}T00:00:00Z`) / DAY + DAYS_BEFORE_1970),
    (day) => new Date((checkedDay(day) - DAYS_BEFORE_1970) * DAY).toISOString().slice(0, 10),
  ),
  /** `TimeOnly`, as `"14:07:09.123"`, with up to seven digits after the point. */
  timeOnly: carried("timeOnly", "a time of day", t.int64, ticksOfTime, timeOfTicks),
  /** `TimeSpan`, in milliseconds. */
  timeSpan: narrowed(
    "timeSpan",
    "milliseconds that fit a TimeSpan, with at most four digits after the point",
    t.number,
    (value) => Math.abs(value) <= 2 ** 63 / 1e4 && Number(value.toFixed(4)) === value,
  ),
  uint64: schema<bigint>({ kind: "bigint", format: "uint64" }),
  /** `float32`. A number with more digits than it holds is refused: round it with `Math.fround`. */
  float32: narrowed(
    "float32",
    "a number that fits a 32-bit float",
    t.float,
    (value) =>
      Object.is(Math.fround(value), value) ||
      shortestFloat32(value) === value ||
      Number(Math.fround(value).toPrecision(9)) === value,
  ),
  /** `char`: one UTF-16 code unit. */
  char: narrowed("char", "one character", t.string, (text) => text.length === 1),
  /** `sbyte`. MessagePack from .NET has it without its sign, so `t.int` would read -10 as 246. */
  sbyte: narrowed("sbyte", "an integer from -128 to 127", t.int, (value) => value >= -128 && value <= 127),
  /** `voption`, as a value or `undefined`, between .NET and us. Fable.Remoting's browser client spells it otherwise. */
  voption: <S extends SchemaLike>(inner: S) =>
    carried<Infer<S> | undefined, unknown>(
      "voption",
      "a value or undefined",
      t.union({ ValueNone: null, ValueSome: inner }),
      (value) => (value === undefined ? { tag: "ValueNone" } : { tag: "ValueSome", value }),
      (carried) => (carried as { value?: Infer<S> }).value,
    ),
};

// `Object.values(dotnet)` keeps giving the schemas that it gave in 0.1.
for (const later of ["sbyte", "voption"]) Object.defineProperty(dotnet, later, { enumerable: false });
