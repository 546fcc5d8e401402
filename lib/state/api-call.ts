/** One message type for both ends of a call. */
export type ApiCall<Input, Output> =
  { readonly tag: "Start"; readonly input: Input } | { readonly tag: "Finished"; readonly output: Output };

export const ApiCall = {
  start: <Input>(input: Input): ApiCall<Input, never> => ({ tag: "Start", input }),
  finished: <Output>(output: Output): ApiCall<never, Output> => ({ tag: "Finished", output }),
};
