// For the tools, which may take the time to import class-validator.
import * as classValidator from "class-validator";
import { emptyClass } from "../declarations.js";
import { isLike, type ValidatorClass } from "./built-in-rules.js";
import { isCondition, type RuleMetadata, ruleMetadataOf } from "./rule-metadata.js";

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
  const sample = [...sampleRules().values()].find(isCondition);
  return String(constraints[0]) === String(sample?.constraints[0]);
}

/** `@ArrayUnique` keeps its identifier to itself, and shows that it has one only by mapping the list. */
export function hasIdentifier({ constraintCls }: RuleMetadata): boolean {
  let isMapped = false;
  function map(): unknown[] {
    isMapped = true;
    return [];
  }
  void new (constraintCls as ValidatorClass)().validate(Object.assign([], { map }));
  return isMapped;
}
