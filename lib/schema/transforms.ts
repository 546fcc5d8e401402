// Which of a property's `@Transform`s run where. Each runs once on a trip.
import { type ClassTransformOptions, TransformationType, type TransformMetadata } from "class-transformer";
import { isModel } from "./declared-keys.js";
import { appliesTo, isInGroups, isOneWay } from "./exposure.js";
import { decoratorsOn } from "./internals/transformer-decorators.js";
import type { Instance } from "./kinds.js";
import type { Class } from "./schema.js";
import { type Groups, isReading, type Side } from "./side.js";
import { viewAs } from "./views.js";

export type Conversion = (value: unknown, holder: unknown) => unknown;

/** One `@Transform`. */
export interface Step {
  owner: Class;
  run: TransformMetadata["transformFn"];
  /** Those that are set, which a transform may read. */
  groups: Groups;
  isOneWay: boolean;
  /** It goes one way, and the property has another that goes back. */
  isPaired: boolean;
}

export function stepsOf(owner: Class, key: string, toClass: boolean, { groups }: Side): Step[] {
  const all = decoratorsOn(owner, key).transforms.filter(({ options }) => isInGroups(options.groups, groups));
  const goesBack = all.some(({ options }) => !appliesTo(options, toClass));
  return all
    .filter(({ options }) => appliesTo(options, toClass))
    .map(({ transformFn: run, options }) => {
      return { owner, run, groups, isOneWay: isOneWay(options), isPaired: isOneWay(options) && goesBack };
    });
}

/**
 * A transform with no direction runs on the server only, as in NestJS. A model's one-way transform runs at whichever end
 * reads or writes. A DTO's was written for a server too, unless it is half of a pair.
 */
function runsAt(step: Step, side: Side): boolean {
  if (side.use === "relayed") return step.isPaired;
  return side.use !== "copied" && (side.onServer || step.isPaired || (step.isOneWay && isModel(step.owner)));
}

export function running(steps: Step[], key: string, toClass: boolean, value: unknown, holder: unknown): unknown {
  const type = toClass ? TransformationType.PLAIN_TO_CLASS : TransformationType.CLASS_TO_PLAIN;
  return steps.reduce((value, { owner, run, groups }): unknown => {
    return run({
      value,
      key,
      obj: toClass ? holder : viewAs(owner, holder as Instance),
      type,
      options: { groups } as ClassTransformOptions,
    });
  }, value);
}

const conversionOf = (steps: Step[], key: string, toClass: boolean): Conversion | undefined =>
  steps.length ? (value, holder) => running(steps, key, toClass, value, holder) : undefined;

/** What runs on a property before it is written. For a result, outgoing.ts has the last word. */
export function transformBeforeWriting(type: Class, key: string, side: Side): Conversion | undefined {
  const steps = stepsOf(type, key, false, side).filter((step) => runsAt(step, side));
  return conversionOf(steps, key, false);
}

/** What runs on a property once it is read. What is stored has had its transforms. */
export function transformAfterReading(type: Class, key: string, side: Side): Conversion | undefined {
  const steps = stepsOf(type, key, true, side).filter((step) => side.use !== "stored" && runsAt(step, side));
  return conversionOf(steps, key, true);
}

/** What runs on a property at this end of a trip. */
export const transformOf = (type: Class, key: string, side: Side) =>
  (isReading(side) ? transformAfterReading : transformBeforeWriting)(type, key, side);

/** Whether the server has a transform on a property, which may give any value. */
export const isReshaped = (type: Class, key: string, side: Side) =>
  stepsOf(type, key, side.direction === "request", side).length > 0;

export const hasPair = (type: Class, key: string, side: Side) =>
  stepsOf(type, key, true, side).some(({ isPaired }) => isPaired);

/** A property's transforms that go one way only, all as one. */
export function oneWayTransform(type: Class, key: string, side: Side, toClass: boolean): Conversion | undefined {
  const steps = stepsOf(type, key, toClass, side).filter(({ isOneWay }) => isOneWay);
  return conversionOf(steps, key, toClass);
}
