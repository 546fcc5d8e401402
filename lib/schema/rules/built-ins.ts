// Tells class-validator's own rules from an application's, which may share their names.
import {
  ArrayMaxSize,
  ArrayMinSize,
  ArrayUnique,
  IsBoolean,
  IsEmail,
  IsInt,
  IsNotEmpty,
  IsString,
  Length,
  Max,
  MaxLength,
  Min,
  MinLength,
  type ValidatorConstraintInterface,
} from "class-validator";
import { type RuleMetadata, ruleMetadataOf } from "./metadata.js";

export type ValidatorClass = new () => ValidatorConstraintInterface;

let samples: Map<string | undefined, RuleMetadata> | undefined;

/** The rules that this library treats apart. */
function sampleNamed(name: string | undefined): RuleMetadata | undefined {
  if (samples) return samples.get(name);
  // eslint-disable-next-line @typescript-eslint/no-extraneous-class -- exists only to be decorated
  class Samples {}
  const counting = [Min, Max, Length, MinLength, MaxLength, ArrayMinSize, ArrayMaxSize].map((rule) => rule(1));
  for (const decorate of [...counting, IsString(), IsBoolean(), IsInt(), IsNotEmpty(), IsEmail(), ArrayUnique()])
    decorate(Samples.prototype, "sample");
  samples = new Map(
    ruleMetadataOf(Samples)
      .get("sample")
      ?.map((metadata) => [metadata.name, metadata]),
  );
  return samples.get(name);
}

const sourceOf = (metadata: RuleMetadata | undefined) =>
  String((metadata?.constraintCls.prototype as { validate?: unknown } | undefined)?.validate);

/** Whether the rule was given as an object, as every built-in one is. class-validator wraps those in a class with no state. */
export const isInline = (metadata: RuleMetadata) => sourceOf(metadata) === sourceOf(sampleNamed("min"));

function defaultMessageOf({ constraintCls }: RuleMetadata): string | undefined {
  const args = { value: "", constraints: [1, [2]], targetName: "", object: {}, property: "" };
  try {
    return new (constraintCls as ValidatorClass)().defaultMessage?.(args).replace(/^each value in /, "");
  } catch {
    return undefined;
  }
}

/** Whether a rule has the default message of the built-in one of its name. */
export const isLike = (metadata: RuleMetadata, sample: RuleMetadata | undefined) =>
  !!sample && isInline(metadata) && defaultMessageOf(metadata) === defaultMessageOf(sample);

/** Whether it is one of the rules above. */
export const isBuiltIn = (metadata: RuleMetadata) => isLike(metadata, sampleNamed(metadata.name));
