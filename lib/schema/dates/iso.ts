export const ISO_DATE = /^(\d{4}|[+-]\d{6})-(\d\d)-(\d\d)T(\d\d):(\d\d):(\d\d)(?:\.(\d+))?(Z|([+-])(\d\d):(\d\d))?$/i;

export const DAY = 86_400_000;

/** The calendar repeats every 400 years, and Date.UTC would misread the first hundred. */
export const likeYear = (year: string) => 2000 + (Number(year) % 400);

const daysInMonth = (year: string, month: string) => new Date(Date.UTC(likeYear(year), Number(month), 0)).getUTCDate();

/** Milliseconds since 1970, or NaN. By itself, `Date.parse` would guess at a missing zone and roll 30 February over. */
export function parseIsoDate(text: string, zoneless = false): number {
  const parts = ISO_DATE.exec(text);
  if (!parts) return NaN;
  const [, year = "", month = "", day, hour, minute, second, fraction = "", zone] = parts;
  const exists = Number(hour) < 24 && (Number(day) <= 28 || Number(day) <= daysInMonth(year, month));
  if (!exists || (!zone && !zoneless)) return NaN;
  if (fraction.length === 3 && zone === "Z") return Date.parse(text);
  const milliseconds = fraction.slice(0, 3).padEnd(3, "0");
  return Date.parse(`${year}-${month}-${day}T${hour}:${minute}:${second}.${milliseconds}${zone ?? "Z"}`);
}
