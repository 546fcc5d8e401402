/** What another library's check found. Its path starts at the value that was checked. */
export interface Objection {
  path?: readonly unknown[] | undefined;
  message: string;
}

export interface Refined {
  /** What stands in the value's place from here on. */
  value: unknown;
  objections: readonly Objection[] | PromiseLike<readonly Objection[]>;
}

/** A rule of `t.checked` that is not class-validator's. */
export interface Refinement {
  /** `input` is the parsed JSON that the value was read from. */
  refine(value: unknown, input: unknown): Refined;
  /** It must run at once, since it may give another value. */
  readonly changesValue?: boolean;
  /** What it demands, in class-validator's words where it has them. */
  readonly demands: { name: string; constraints?: unknown[]; custom?: true }[];
}

/** Version 1 of the Standard Schema interface, as far as a rule needs it. */
export type StandardRule = {
  readonly "~standard": {
    readonly vendor: string;
    readonly validate: (value: unknown) => StandardOutcome | Promise<StandardOutcome>;
  };
};

type StandardOutcome = { readonly issues?: readonly Objection[] | undefined };

export type CheckedRule = PropertyDecorator | StandardRule | Refinement;
