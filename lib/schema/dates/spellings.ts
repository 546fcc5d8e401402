// The ways that languages and databases print an instant. A day and a month that could be swapped, a year of two
// digits, and a zone given only by a name such as CST are not among them.
import { DAY, ISO_DATE, likeYear } from "./iso.js";

const MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"];
const WEEKDAYS = ["sun", "mon", "tue", "wed", "thu", "fri", "sat"];
const LONGEST = 160;

const TIME = String.raw`(?<hour>\d\d)(?::?(?<minute>\d\d)(?::?(?<second>\d\d)(?:[.,](?<fraction>\d+))?)?)?`;
// After an offset, a name adds nothing: Go's "CET", Java's "[Europe/Paris]", JavaScript's "(Central European Time)".
const OFFSET = String.raw`(?:(?:UTC|GMT)(?=[+-]\d\d:?\d\d))?(?<sign>[+\u2212-])(?<hours>\d\d)(?::?(?<minutes>\d\d))?(?: [a-z]{1,6}| [+-]\d{2,4}| \([^()]*\))?`;
const ZONE = String.raw`(?: ?(?:(?<utc>Z|UTC?|GMT)|${OFFSET})(?:\[[^[\]]+\])*)?`;
const WEEKDAY = String.raw`(?:(?<weekday>[a-z]{3}),? )?`;

const whole = (source: string) => new RegExp(`^${source}$`, "i");

/** ISO 8601 by month, by week and by day of the year, and its relatives in Python, Ruby, Go and SQL. */
const YEAR_FIRST = [
  String.raw`(?<year>\d{4}|[+-]\d{6})(?<mark>[-/]?)(?<month>\d\d)\k<mark>(?<day>\d\d)[T ]${TIME}${ZONE}`,
  String.raw`(?<year>\d{4})-?W(?<week>\d\d)-?(?<day>[1-7])[T ]${TIME}${ZONE}`,
  String.raw`(?<year>\d{4})-?(?<day>\d{3})[T ]${TIME}${ZONE}`,
].map(whole);

/** HTTP and e-mail; JavaScript's toString; Java's, git's and the date command's. */
const MONTH_BY_NAME = [
  String.raw`${WEEKDAY}(?<day>\d\d?) (?<month>[a-z]{3}) (?<year>\d{4}) ${TIME}${ZONE}`,
  String.raw`${WEEKDAY}(?<month>[a-z]{3}) (?<day>\d\d?) (?<year>\d{4}) ${TIME}${ZONE}`,
  String.raw`${WEEKDAY}(?<month>[a-z]{3})  ?(?<day>\d\d?) ${TIME}${ZONE} (?<year>\d{4})`,
  String.raw`${WEEKDAY}(?<month>[a-z]{3})  ?(?<day>\d\d?) ${TIME} (?<year>\d{4})${ZONE}`,
].map(whole);

type Parts = Partial<Record<string, string>>;

const twoDigits = (value: unknown) => String(value).padStart(2, "0");

/** `YYYY-MM-DD` for a day that is counted through the year, or within an ISO week. */
function countedDay({ year = "", week, day }: Parts): string | undefined {
  const like = likeYear(year);
  const mondayOfWeekOne = 4 - ((new Date(Date.UTC(like, 0, 4)).getUTCDay() + 6) % 7);
  const monday = mondayOfWeekOne + (Number(week) - 1) * 7;
  const date = new Date(Date.UTC(like, 0, week ? monday + Number(day) - 1 : Number(day)));
  // A week belongs to the year of its Thursday.
  const anchor = week ? new Date(date.getTime() + (4 - Number(day)) * DAY) : date;
  if (anchor.getUTCFullYear() !== like) return undefined;
  return String(Number(year) + date.getUTCFullYear() - like).padStart(4, "0") + date.toISOString().slice(4, 10);
}

function calendarDay({ year = "", month = "", day, weekday }: Parts): string | undefined {
  const number = /\d/.test(month) ? Number(month) : MONTHS.indexOf(month.toLowerCase()) + 1;
  const actualWeekday = () => WEEKDAYS[new Date(Date.UTC(likeYear(year), number - 1, Number(day))).getUTCDay()];
  if (weekday && weekday.toLowerCase() !== actualWeekday()) return undefined;
  return `${year}-${twoDigits(number)}-${twoDigits(day)}`;
}

/** The same date and time as `ISO_DATE` spells it, with a zone only if the text has one. */
export function toIsoSpelling(text: string): string | undefined {
  if (ISO_DATE.test(text)) return text;
  if (text.length > LONGEST) return undefined;
  for (const spelling of /^[+-]?\d{4}/.test(text) ? YEAR_FIRST : MONTH_BY_NAME) {
    const parts: Parts | undefined = spelling.exec(text)?.groups;
    if (!parts) continue;
    const { hour, minute = "00", second = "00", fraction, utc, sign, hours, minutes = "00" } = parts;
    const day = parts.month ? calendarDay(parts) : countedDay(parts);
    const offset = sign ? `${sign === "+" ? "+" : "-"}${hours}:${minutes}` : "";
    return day && `${day}T${hour}:${minute}:${second}${fraction ? `.${fraction}` : ""}${utc ? "Z" : offset}`;
  }
  return undefined;
}
