// zod's checks, run one schema at a time on values that are decoded already. So our limits hold for them too.
import { $ZodAny, type $ZodCheck, type $ZodChecks, type $ZodRawIssue, type $ZodType, config, util } from "zod/v4/core";
import { isBytes, isThenable } from "../../schema/kinds.js";
import { TRUSTING } from "../../schema/report.js";
import { isSilent, withoutValue } from "../../schema/rules/foreign-issues.js";
import type { Objection, Refinement } from "../../schema/rules/refinement.js";

const CONTEXT = { async: true };

function objectionsOf(issues: $ZodRawIssue[], value: unknown): Objection[] {
  return issues.slice(0, TRUSTING.issues).map((raw) => {
    const issue = util.finalizeIssue(raw, CONTEXT, config());
    return { path: issue.path, message: isSilent("zod", issue) ? issue.message : withoutValue(issue, value) };
  });
}

/** What a check demands, as class-validator's rule where that means the same on this type. */
function demandsOf(check: $ZodCheck, type: string): Refinement["demands"] {
  const { def } = (check as $ZodChecks)._zod;
  const sized = (least: boolean, size: number) => {
    const names = type === "string" ? ["maxLength", "minLength"] : ["arrayMaxSize", "arrayMinSize"];
    return { name: names[Number(least)] as string, constraints: [size] };
  };
  const isNumber = type === "number";
  if (def.check === "min_length") return [sized(true, def.minimum)];
  if (def.check === "max_length") return [sized(false, def.maximum)];
  if (def.check === "length_equals") return [sized(true, def.length), sized(false, def.length)];
  if (def.check === "greater_than" && isNumber && def.inclusive) return [{ name: "min", constraints: [def.value] }];
  if (def.check === "less_than" && isNumber && def.inclusive) return [{ name: "max", constraints: [def.value] }];
  if (def.check === "greater_than" && def.value === 0) return [{ name: "isPositive" }];
  if (def.check === "number_format" && def.format === "safeint") return [];
  if (def.check === "string_format" && def.format === "regex") return [{ name: "matches", constraints: [def.pattern] }];
  const { check: kind, ...settings } = def as unknown as Record<string, unknown>;
  if (kind === "describe" || kind === "meta") return [];
  const name = `zod ${String(settings.format ?? kind)}`;
  if (["fn", "tx", "schema"].some((key) => key in settings) || kind === "custom") return [{ name, custom: true }];
  const given = Object.entries(settings).filter(
    ([key]) => !["type", "format", "error", "abort", "when", "checks"].includes(key),
  );
  return [{ name, constraints: given.length ? [Object.fromEntries(given)] : [] }];
}

/** A string or number format is its own first check. */
export const checksOf = (source: $ZodType): $ZodCheck[] => [
  ...(source._zod.traits.has("$ZodCheck") ? [source as unknown as $ZodCheck] : []),
  ...(source._zod.def.checks ?? []),
];

/** `.trim()` and its like, and a URL, which zod trims and may normalize. */
export const changesValue = (check: $ZodCheck) =>
  check._zod.def.check === "overwrite" || (check._zod.def as { format?: string }).format === "url";

/** Runs a schema once: its `safeParse` would throw on an async check, and `safeParseAsync` would make every check wait. */
function running(schema: $ZodType, checks: $ZodCheck[], demands: Refinement["demands"]): Refinement {
  return {
    demands,
    changesValue: checks.some(changesValue),
    refine(value) {
      const payload = { value, issues: [] };
      const outcome = schema._zod.run(payload, CONTEXT);
      if (!isThenable(outcome)) return { value: outcome.value, objections: objectionsOf(outcome.issues, value) };
      return { value: payload.value, objections: outcome.then(({ issues }) => objectionsOf(issues, value)) };
    },
  };
}

/** A schema's own checks, without those of its parts. */
export function ownChecks(source: $ZodType): Refinement[] {
  const { type, error } = source._zod.def;
  const checks = checksOf(source);
  const demands = checks.flatMap((check) => demandsOf(check, type));
  return demands.length ? [running(new $ZodAny({ type: "any", checks, error }), checks, demands)] : [];
}

/** All of a schema, for a value that travels as `t.json`. */
export const wholeSchema = (source: $ZodType): Refinement =>
  running(source, [], [{ name: "zod schema", custom: true }]);

/** Holds each key of a record against a schema. */
export function keysOf(keySchema: $ZodType): Refinement {
  const key = wholeSchema(keySchema);
  const objectionsTo = (name: string) => (found: readonly Objection[]) =>
    found.map(({ message }) => ({ path: [name], message }));
  return {
    demands: [{ name: "zod keys", custom: true }],
    refine(value) {
      const waiting: PromiseLike<Objection[]>[] = [];
      const found: Objection[] = [];
      for (const name of Object.keys(value as object)) {
        const { objections } = key.refine(name, name);
        if (isThenable(objections)) waiting.push(objections.then(objectionsTo(name)));
        else if (found.push(...objectionsTo(name)(objections)) >= TRUSTING.issues) break;
      }
      return {
        value,
        objections: waiting.length ? Promise.all(waiting).then((all) => [...found, ...all.flat()]) : found,
      };
    },
  };
}

/** For a strict object, since decoding drops other keys without a word. */
export const onlyKeys = (keys: string[]): Refinement => ({
  demands: [{ name: "zod strict" }],
  changesValue: true,
  refine(value, input) {
    const surplus = Object.keys(Object(input) as object).find((key) => !keys.includes(key));
    return { value, objections: surplus === undefined ? [] : [{ path: [surplus], message: "Unrecognized key" }] };
  },
});

export const frozen: Refinement = {
  demands: [],
  changesValue: true,
  refine: (value) => ({ value: isBytes(value) ? value : Object.freeze(value), objections: [] }),
};

/** Gives the message that was written for a value of the wrong type, if the schema or one of its formats has any. */
export function ownMessageOf(source: $ZodType): ((value: unknown) => string | undefined) | undefined {
  const formats = checksOf(source).filter((check) => check._zod.def.check === "number_format");
  if (![source, ...formats].some((one) => one._zod.def.error)) return undefined;
  return (value) => {
    const outcome = source._zod.run({ value, issues: [] }, CONTEXT);
    if (isThenable(outcome)) {
      outcome.then(undefined, () => undefined);
      return undefined;
    }
    const own = outcome.issues.find(({ inst, path }) => !path?.length && inst?._zod.def.error);
    return own && objectionsOf([own], value)[0]?.message;
  };
}
