import * as classValidator from "class-validator";
import { emptyClass } from "../../schema/declarations.js";
import { isLike } from "../../schema/rules/built-ins.js";
import { type RuleMetadata, ruleMetadataOf } from "../../schema/rules/metadata.js";

/** One use of each decorator that class-validator exports, by its rule's name. */
function makeSamples(): Map<string | undefined, RuleMetadata> {
  const holder = emptyClass("Samples");
  for (const [name, factory] of Object.entries<unknown>(classValidator)) {
    if (!/^(Is|Array|Not|Min|Max|Length|Matches|Contains|Equals)/.test(name) || !/[a-z]/.test(name)) continue;
    try {
      (factory as (constraint: unknown) => PropertyDecorator)({})(holder.prototype as object, "sample");
    } catch {
      // Not a decorator.
    }
  }
  return new Map(
    ruleMetadataOf(holder)
      .get("sample")
      ?.map((metadata) => [metadata.name, metadata]),
  );
}

let samples: ReturnType<typeof makeSamples> | undefined;
const sampleRules = () => (samples ??= makeSamples());

/** Whether a rule is class-validator's own, and not an application's that shares its name. */
export const isClassValidators = (metadata: RuleMetadata) => isLike(metadata, sampleRules().get(metadata.name));

/** Before 0.15, `@IsOptional` has no name, and only its code tells it from a `@ValidateIf`. */
export function isIsOptional({ constraints }: RuleMetadata): boolean {
  const sample = [...sampleRules().values()].find(({ type }) => type === "conditionalValidation");
  return String(constraints[0]) === String(sample?.constraints[0]);
}
