import type { Report } from "../schema/report.js";

export const CYCLE = "it holds itself, and a cycle cannot be sent";

/** Wraps a writer, so that meeting an object inside itself is reported and does not overflow the stack. */
export function refusingCycles<State, Result>(
  write: (value: unknown, state: State) => Result,
  reportOf: (state: State) => Report,
) {
  const open = new Set<unknown>();
  return (value: unknown, state: State): Result | "null" => {
    if (typeof value !== "object" || value === null) return write(value, state);
    if (open.has(value)) return reportOf(state).refuse(CYCLE);
    open.add(value);
    try {
      return write(value, state);
    } finally {
      open.delete(value);
    }
  };
}
