/** Timers overflow past this, and fire at once. */
const LONGEST_TIMER = 2 ** 31 - 1;

/** The milliseconds of a `timeout` option, or undefined where it sets none. */
export const delayOf = (timeout: number) => (timeout > 0 && timeout <= LONGEST_TIMER ? timeout : undefined);

export function verifyTimeout(timeout = 0): void {
  if (!(timeout >= 0)) throw new TypeError("timeout must be a number of milliseconds");
}

/** The defaults, with what a `limits` option changes of them. Throws on a name or a value that is no limit. */
export function withLimits<L extends object>(defaults: L, given: Partial<L> = {}): L {
  const changed = Object.entries(given as Record<string, number | undefined>).filter(([name, value]) => {
    if (!Object.hasOwn(defaults, name))
      throw new TypeError(`limits.${name} is no limit. Use ${Object.keys(defaults).join(", ")}`);
    if (value === undefined) return false;
    if ((Number.isInteger(value) || value === Infinity) && value > 0) return true;
    throw new TypeError(`limits.${name} must be a whole number above 0`);
  });
  return { ...defaults, ...Object.fromEntries(changed) };
}
