// Other libraries' issues, made safe to send and to log.
import { type Instance, isBytes, isObject, isThenable } from "../kinds.js";
import { type Path, TRUSTING } from "../report.js";
import type { Objection, Refinement, StandardRule } from "./refinement.js";

const LONGEST_MESSAGE = 500;

/** Valibot and ArkType end a message with what they were given. */
const QUOTING_TAIL = /(?: but received | \(was |(?<=^Invalid [\w -]+): Received ).*/gs;

/** A segment may be an object that holds the whole input. */
function keyOf(segment: unknown): string | number {
  const key = isObject(segment) ? segment.key : segment;
  return typeof key === "number" || typeof key === "string" ? key : "?";
}

export const pathOfObjection = ({ path = [] }: Objection): Path => Array.from(path, keyOf);

/** The texts and long numbers in a value, near its top, which a message may have been built from. */
function secretsIn(value: unknown, depth = 2): string[] {
  if (typeof value === "object" && value !== null)
    return depth && !isBytes(value)
      ? Object.values(value)
          .slice(0, 50)
          .flatMap((item) => secretsIn(item, depth - 1))
      : [];
  const text = typeof value === "string" || typeof value === "number" || typeof value === "bigint" ? String(value) : "";
  return text.length >= 3 ? [text] : [];
}

/** A message in which the value, which may be a secret, is not repeated. */
export function withoutValue({ message, path }: Objection, checked: unknown): string {
  const subject = pathOfObjection({ message, path }).reduce(
    (holder, key) => (Object(holder) as Instance)[key],
    checked,
  );
  let text = message.replace(QUOTING_TAIL, "");
  for (const secret of secretsIn(subject ?? checked))
    text = text.replaceAll(JSON.stringify(secret), "the value").replaceAll(secret, "the value");
  return text;
}

export const shortMessage = (message: string) =>
  message.length > LONGEST_MESSAGE ? `${message.slice(0, LONGEST_MESSAGE)}…` : message;

/** A Standard Schema as a rule. Its output is ignored. */
export function standardRefinement(rule: StandardRule): Refinement {
  const { vendor } = rule["~standard"];
  return {
    demands: [{ name: vendor, custom: true }],
    refine(value) {
      const objectionsOf = ({ issues = [] }: { issues?: readonly Objection[] | undefined }) =>
        issues.slice(0, TRUSTING.issues).map((issue) => ({
          path: issue.path,
          message: isSilent(vendor, issue) ? issue.message : withoutValue(issue, value),
        }));
      const outcome = rule["~standard"].validate(value);
      return { value, objections: isThenable(outcome) ? outcome.then(objectionsOf) : objectionsOf(outcome) };
    },
  };
}

/** zod's own messages never hold the value, and are not to be garbled where a value happens to be one of their words. */
export const isSilent = (vendor: string, issue: object) =>
  vendor === "zod" && (issue as { code?: string }).code !== "custom";
