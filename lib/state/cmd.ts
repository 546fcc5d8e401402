/** Work that a store starts after an update, and that may dispatch messages. The store reports one that throws or rejects. */
export type Cmd<Msg> = readonly ((dispatch: (message: Msg) => void) => unknown)[];

type Task<Arg, Value> = (arg: Arg) => Value | PromiseLike<Value>;

/** Runs a task, and dispatches the message of whichever handler there is. With no `onError`, a failure goes on to the store. */
function fromTask<Arg, Value, Msg>(
  task: Task<Arg, Value>,
  arg: Arg,
  onSuccess?: (value: Value) => Msg,
  onError?: (error: unknown) => Msg,
): Cmd<Msg> {
  return [
    (dispatch) =>
      new Promise<Value>((resolve) => resolve(task(arg))).then(
        onSuccess && ((value) => dispatch(onSuccess(value))),
        onError && ((error: unknown) => dispatch(onError(error))),
      ),
  ];
}

/**
 * Commands, after Elmish's.
 *
 * ```ts
 * Cmd.either(students.byName, "Mike", (student) => ({ type: "found", student }), (error) => ({ type: "failed", error }));
 * ```
 */
export const Cmd = {
  none: Object.freeze([]) as Cmd<never>,
  batch: <Msg>(commands: readonly Cmd<Msg>[]): Cmd<Msg> => commands.flat(),
  /** Wraps the messages of a command, as a parent does for its child's. */
  map: <Inner, Outer>(command: Cmd<Inner>, wrap: (message: Inner) => Outer): Cmd<Outer> =>
    command.map((effect) => (dispatch) => effect((message) => dispatch(wrap(message)))),

  /** A message for the result, or one for the error. */
  either: <Arg, Value, const Ok, const Failed = Ok>(
    task: Task<Arg, Value>,
    arg: Arg,
    onSuccess: (value: Value) => Ok,
    onError: (error: unknown) => Failed,
  ) => fromTask<Arg, Value, Ok | Failed>(task, arg, onSuccess, onError),
  /** A message for the result. An error is reported by the store. */
  perform: <Arg, Value, const Msg>(task: Task<Arg, Value>, arg: Arg, onSuccess: (value: Value) => Msg) =>
    fromTask(task, arg, onSuccess),
  /** A message for the error, and none for success. */
  attempt: <Arg, const Msg>(task: Task<Arg, unknown>, arg: Arg, onError: (error: unknown) => Msg) =>
    fromTask(task, arg, undefined, onError),
  /** The task gives the message itself. An error is reported by the store. */
  result: <Msg, Arg = undefined>(task: Task<Arg, Msg>, ...[arg]: undefined extends Arg ? [arg?: Arg] : [arg: Arg]) =>
    fromTask(task, arg as Arg, (message) => message),
};
