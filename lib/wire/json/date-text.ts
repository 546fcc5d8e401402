import { DAY } from "../../schema/dates/iso.js";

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

const PLAIN_DATE = /^2\d\d\d-(?:0[1-9]|1[0-2])-(?:0[1-9]|[12]\d|3[01])T(?:[01]\d|2[0-3]):[0-5]\d:[0-5]\d\.\d\d\dZ$/;

const pair = (text: string, at: number) => text.charCodeAt(at) * 10 + text.charCodeAt(at + 1) - 11 * 48;

/** From March on, which puts each leap day at the end of its year. */
const daysBeforeMonth = (fromMarch: number) => ((153 * fromMarch + 2) / 5) | 0;

/** Reads what `toISOString` writes in this millennium, and gives undefined for anything else, or for a 29 February. */
export function plainDate(text: unknown): Date | undefined {
  if (typeof text !== "string" || !PLAIN_DATE.test(text)) return undefined;
  const month = pair(text, 5);
  const day = pair(text, 8);
  const fromMarch = month > 2 ? month - 3 : month + 9;
  if (day > (month === 2 ? 28 : daysBeforeMonth(fromMarch + 1) - daysBeforeMonth(fromMarch))) return undefined;
  const year = pair(text, 0) * 100 + pair(text, 2) - (month > 2 ? 0 : 1);
  const leapDays = (year >> 2) - ((year / 100) | 0) + ((year / 400) | 0);
  const days = year * 365 + leapDays + daysBeforeMonth(fromMarch) + day - 719_469;
  const seconds = (pair(text, 11) * 60 + pair(text, 14)) * 60 + pair(text, 17);
  return new Date(days * DAY + seconds * 1000 + pair(text, 20) * 10 + text.charCodeAt(22) - 48);
}
