export const ISO_DATE = /^(\d{4}|[+-]\d{6})-(\d\d)-(\d\d)T(\d\d):(\d\d):(\d\d)(?:\.(\d+))?(Z|([+-])(\d\d):(\d\d))?$/i;

export const DAY = 86_400_000;
/** The Gregorian calendar repeats every 400 years. */
const ERA = 146_097 * DAY;

/** Milliseconds since 1970, or NaN. `Date.parse` would guess at a missing zone and roll 30 February over. */
export function parseIsoDate(text: string, zoneless = false): number {
  const parts = ISO_DATE.exec(text);
  if (!parts || !(parts[8] ?? zoneless)) return NaN;
  const year = Number(parts[1]),
    month = Number(parts[2]),
    day = Number(parts[3]);
  const hour = Number(parts[4]),
    minute = Number(parts[5]),
    second = Number(parts[6]);
  const zoneHour = Number(parts[10] ?? 0),
    zoneMinute = Number(parts[11] ?? 0);
  if (month < 1 || month > 12 || day < 1 || hour > 23 || minute > 59 || second > 59 || zoneHour > 23 || zoneMinute > 59)
    return NaN;
  // Date.UTC reads the years 0 to 99 as 1900 to 1999, so count within the era that starts in 2000.
  const era = Math.floor(year / 400);
  const near = year - era * 400 + 2000;
  const midnight = Date.UTC(near, month - 1, day);
  if (day > 28 && midnight >= Date.UTC(near, month, 1)) return NaN;
  const offset = (parts[9] === "-" ? -1 : 1) * (zoneHour * 60 + zoneMinute);
  const millisecond = parts[7] ? Number(parts[7].slice(0, 3).padEnd(3, "0")) : 0;
  const time = midnight + (era - 5) * ERA + ((hour * 60 + minute - offset) * 60 + second) * 1000 + millisecond;
  return Math.abs(time) <= 8.64e15 ? time : NaN;
}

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
