export const ISO_DATE = /^(\d{4}|[+-]\d{6})-(\d\d)-(\d\d)T(\d\d):(\d\d):(\d\d)(?:\.(\d+))?(Z|([+-])(\d\d):(\d\d))?$/i;

export const DAY = 86_400_000;

/** Milliseconds since 1970, or NaN. By itself, `Date.parse` would guess at a missing zone and roll 30 February over. */
export function parseIsoDate(text: string, zoneless = false): number {
  const [, year, month, day, hour, , , fraction, zone = zoneless && "Z"] = ISO_DATE.exec(text) ?? [];
  // The calendar repeats every 400 years, and Date.UTC would misread the first hundred.
  if (
    !zone ||
    !(Number(hour) < 24) ||
    (Number(day) > 28 && new Date(Date.UTC(2000 + (Number(year) % 400), Number(month), 0)).getUTCDate() < Number(day))
  )
    return NaN;
  return Date.parse(
    fraction?.length === 3 && text.endsWith("Z")
      ? text
      : text.replace(/(?:\.\d+)?(?:Z|[+-]\d\d:\d\d)?$/i, `.${`${fraction ?? ""}000`.slice(0, 3)}${zone}`),
  );
}
