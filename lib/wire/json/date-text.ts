import { DAY } from "../../schema/iso-date.js";

const digit = (value: number, place: number) => 48 + (((value / place) | 0) % 10);

/** What `toISOString` gives, in quotes, several times faster. */
export function quotedIsoDate(date: Date): string {
  const time = date.getTime();
  const days = Math.floor(time / DAY);
  // Days since 1 March of the year 0, which puts each leap day at the end of its year.
  const shifted = days + 719_468;
  if (shifted < 0 || days > 2_932_896) return `"${date.toISOString()}"`;
  const century = ((4 * shifted + 3) / 146_097) | 0;
  const inCentury = ((4 * shifted + 3) % 146_097) | 3;
  const inYear = 5 * ((inCentury % 1461) >> 2) + 2;
  const fromMarch = (inYear / 153) | 0;
  const year = century * 100 + ((inCentury / 1461) | 0) + (fromMarch > 9 ? 1 : 0);
  const month = fromMarch + (fromMarch > 9 ? -9 : 3);
  const day = (((inYear % 153) / 5) | 0) + 1;
  const clock = (time - days * DAY) | 0;
  const hour = (clock / 3_600_000) | 0;
  const minute = ((clock / 60_000) | 0) % 60;
  const second = ((clock / 1000) | 0) % 60;
  // prettier-ignore
  return String.fromCharCode(
    34, digit(year, 1000), digit(year, 100), digit(year, 10), digit(year, 1),
    45, digit(month, 10), digit(month, 1), 45, digit(day, 10), digit(day, 1),
    84, digit(hour, 10), digit(hour, 1), 58, digit(minute, 10), digit(minute, 1), 58, digit(second, 10), digit(second, 1),
    46, digit(clock, 100), digit(clock, 10), digit(clock, 1), 90, 34,
  );
}
