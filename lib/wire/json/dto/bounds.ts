// A DTO's transforms and rules are the application's own code, written for bodies of NestJS's 100 kB.
import { isObject } from "../../../schema/kinds.js";
import type { Report } from "../../../schema/report.js";

const MOST_OBJECTS = 20_000;
const MOST_KEYS = 1000;

/** Whether an argument's DTO is within those bounds. If not, reports it. */
export function isBearable(input: unknown, report: Report): boolean {
  if (!isObject(input) && !Array.isArray(input)) return true;
  const items: unknown[] = Array.isArray(input) ? input : Object.values(input);
  report.dtoObjects = (report.dtoObjects ?? 0) + 1;
  if (report.dtoObjects <= MOST_OBJECTS && (items === input || items.length <= MOST_KEYS)) {
    return items.every((item) => typeof item !== "object" || isBearable(item, report));
  }
  report.refuse(
    `a call's DTOs may hold ${MOST_OBJECTS} objects and arrays, and an object ${MOST_KEYS} keys. Use @field models for more`,
  );
  return false;
}
