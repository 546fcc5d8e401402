import { CallError } from "class-remoting";
import { ApiCall, Cmd, createStore, RemoteData } from "class-remoting/state";
import type { Change, Credentials, NewTodo, Todo } from "../contract.js";
import { accounts, remember, todos } from "./clients.js";

type Edit = (list: Todo[]) => Todo[];

export interface Model {
  /** The signed-in address, or undefined for nobody. */
  user: RemoteData<string | undefined>;
  list: RemoteData<Todo[]>;
  /** Whether a form is on its way. */
  saving: boolean;
  /** Counts added items, so that the form clears only once its item is stored. */
  added: number;
  /** What has changed since the list was last asked for, and which its answer may lack. */
  meanwhile: Edit[];
  /** Why the last change failed. */
  problem?: unknown;
}

type Entry = { how: "restore" | "signOut" } | { how: "signIn" | "signUp"; credentials: Credentials };

export type Message =
  | { type: "session"; call: ApiCall<Entry, string | undefined> }
  | { type: "load"; call: ApiCall<undefined, Todo[]> }
  | { type: "add"; call: ApiCall<NewTodo, Todo> }
  | { type: "toggle"; call: ApiCall<Todo, Todo> }
  | { type: "remove"; call: ApiCall<string, string> }
  | { type: "changed"; change: Exclude<Change, { tag: "Listening" }> }
  | { type: "failed"; during: Message["type"]; error: unknown };

type Step = [Model, Cmd<Message>];

async function enter(entry: Entry): Promise<string | undefined> {
  if ("credentials" in entry) return remember(await accounts[entry.how](entry.credentials));
  if (entry.how === "restore") return remember(await accounts.refresh());
  await accounts.signOut();
  return remember(undefined);
}

/** Runs a call, and answers with the same message type, finished. */
function request<Input>(type: Message["type"], task: (input: Input) => Promise<unknown>, input: Input): Cmd<Message> {
  const finished = (output: unknown) => ({ type, call: ApiCall.finished(output) }) as Message;
  return Cmd.either(task, input, finished, (error): Message => ({ type: "failed", during: type, error }));
}

const signedOut: Model = {
  user: RemoteData.loaded(undefined),
  list: RemoteData.notStarted(),
  saving: false,
  added: 0,
  meanwhile: [],
};

function edit(model: Model, change: Edit): Step {
  const meanwhile = RemoteData.isLoading(model.list) ? [...model.meanwhile, change] : [];
  return [{ ...model, meanwhile, problem: undefined, list: RemoteData.map(model.list, change) }, Cmd.none];
}

const saving =
  (saved: Todo): Edit =>
  (list) =>
    list.some(({ id }) => id === saved.id)
      ? list.map((todo) => (todo.id === saved.id ? saved : todo))
      : [...list, saved];

const removing =
  (removed: string): Edit =>
  (list) =>
    list.filter(({ id }) => id !== removed);

function failed(model: Model, during: Message["type"], error: unknown): Model {
  if (during !== "session" && error instanceof CallError && error.code === "unauthenticated")
    return { ...signedOut, problem: error };
  if (during === "load") return { ...model, list: RemoteData.fail(model.list, error) };
  if (!RemoteData.hasLoaded(model.user)) return { ...model, saving: false, user: RemoteData.fail(model.user, error) };
  return { ...model, saving: false, problem: error };
}

function update(message: Message, model: Model): Step {
  if (message.type === "failed") return [failed(model, message.during, message.error), Cmd.none];
  // An answer that comes after signing out belongs to nobody.
  if (message.type !== "session" && !RemoteData.toOption(model.user)) return [model, Cmd.none];
  if (message.type === "changed") {
    const { tag, value } = message.change;
    return edit(model, tag === "Saved" ? saving(value) : removing(value));
  }
  const { type, call } = message;
  switch (type) {
    case "session": {
      if (call.tag === "Start") {
        const user = call.input.how === "restore" ? RemoteData.startLoading(model.user) : model.user;
        return [{ ...model, user, saving: true, problem: undefined }, request(type, enter, call.input)];
      }
      // The list is loaded once its changes are being followed.
      return [{ ...signedOut, user: RemoteData.loaded(call.output) }, Cmd.none];
    }
    case "load":
      if (call.tag === "Start")
        return [
          { ...model, meanwhile: [], problem: undefined, list: RemoteData.startLoading(model.list) },
          request(type, todos.list, undefined),
        ];
      return [
        { ...model, list: RemoteData.loaded(model.meanwhile.reduce((list, change) => change(list), call.output)) },
        Cmd.none,
      ];
    case "add":
      if (call.tag === "Start") return [{ ...model, saving: true }, request(type, todos.add, call.input)];
      return edit({ ...model, saving: false, added: model.added + 1 }, saving(call.output));
    case "toggle":
      if (call.tag === "Start") return [model, request(type, ({ id, done }) => todos.setDone(id, !done), call.input)];
      return edit(model, saving(call.output));
    case "remove":
      if (call.tag === "Start") return [model, request(type, (id) => todos.remove(id).then(() => id), call.input)];
      return edit(model, removing(call.output));
  }
}

export const restore: Message = { type: "session", call: ApiCall.start({ how: "restore" }) };

export const store = createStore({
  init: () => update(restore, { ...signedOut, user: RemoteData.notStarted() }),
  update,
});
