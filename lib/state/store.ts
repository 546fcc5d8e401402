import type { Cmd } from "./cmd.js";

type Step<Model, Msg> = readonly [Model, Cmd<Msg>];

export interface Program<Model, Msg> {
  /** The first model, and the command to start with. */
  init: () => Step<Model, NoInfer<Msg>>;
  /** The next model, and the command to run. It must not change the model that it is given. */
  update: (message: Msg, model: Model) => Step<Model, NoInfer<Msg>>;
  /** Gets what `update`, a listener or a command without an error handler throws. Default: `console.error`. */
  onError?: (error: unknown) => void;
}

/** The functions are bound, so they can be handed on as they are. */
type Store<Model, Msg> = {
  readonly dispatch: (message: Msg) => void;
  /** Calls the listener after each change of the model. Gives the function that unsubscribes. */
  readonly subscribe: (listener: () => void) => () => void;
  readonly getSnapshot: () => Model;
};

/**
 * Holds a model, and runs the commands that its updates ask for.
 *
 * ```ts
 * const store = createStore({ init, update });
 * const model = useSyncExternalStore(store.subscribe, store.getSnapshot);
 * ```
 */
export function createStore<Model, Msg>({
  init,
  update,
  onError = (error) => console.error(error),
}: Program<Model, Msg>): Store<Model, Msg> {
  const listeners = new Set<() => void>();
  const queue: Msg[] = [];
  const [first, firstCommand] = init();
  let model = first;
  let busy = false;

  function guarded(action: () => unknown): void {
    try {
      Promise.resolve(action()).catch(onError);
    } catch (error) {
      onError(error);
    }
  }

  function run(command: Cmd<Msg>): void {
    for (const effect of command) guarded(() => effect(dispatch));
  }

  function step(message: Msg): void {
    const [next, command] = update(message, model);
    if (next !== model) {
      model = next;
      for (const listener of [...listeners]) guarded(listener);
    }
    run(command);
  }

  /** A message that is dispatched during an update waits its turn, so updates never overlap. */
  function dispatch(message: Msg): void {
    queue.push(message);
    if (busy) return;
    busy = true;
    try {
      while (queue.length) guarded(() => step(queue.shift() as Msg));
    } finally {
      busy = false;
    }
  }

  run(firstCommand);
  return {
    dispatch,
    getSnapshot: () => model,
    subscribe(listener) {
      const own = () => listener();
      listeners.add(own);
      return () => void listeners.delete(own);
    },
  };
}
