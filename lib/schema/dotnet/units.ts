/** .NET counts time in ticks of 100 ns, and days, from 0001-01-01. */
export const TICKS_PER_SECOND = 10_000_000n;
export const DAYS_BEFORE_1970 = 719_162;
export const LAST_DAY = 3_652_058;

/** The ticks in a second's fraction, given as its digits. */
export const ticksOfFraction = (digits = "") => BigInt(digits.padEnd(7, "0"));

/** The fraction of a second in `ticks`, with its point and without trailing zeros. */
export const fractionOfTicks = (ticks: bigint) =>
  `.${String(ticks % TICKS_PER_SECOND).padStart(7, "0")}`.replace(/\.?0*$/, "");

/** The shortest decimal that names the same 32-bit float: what .NET prints. */
export function shortestFloat32(value: number): number {
  const single = Math.fround(value);
  for (let digits = 1; digits <= 9 && single !== 0; digits++) {
    const candidate = Number(single.toPrecision(digits));
    if (Math.fround(candidate) === single) return candidate;
  }
  return single;
}
