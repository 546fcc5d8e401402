// Who is signed in. The list is TanStack Query's.
import { ApiCall, Cmd, createStore, RemoteData } from "class-remoting/state";
import type { Credentials } from "../contract.js";
import { accounts, remember } from "./clients.js";

export interface Model {
  /** The signed-in address, or undefined for nobody. */
  user: RemoteData<string | undefined>;
  /** Whether a form is on its way. */
  saving: boolean;
  /** Why signing in or out failed, or why the session ended. */
  problem?: unknown;
}

type Entry = { how: "restore" | "signOut" } | { how: "signIn" | "signUp"; credentials: Credentials };

type Message = ApiCall<Entry, string | undefined> | { tag: "Failed" | "Expired"; error: unknown };

async function enter(entry: Entry): Promise<string | undefined> {
  if ("credentials" in entry) return remember(await accounts[entry.how](entry.credentials));
  if (entry.how === "restore") return remember(await accounts.refresh());
  await accounts.signOut();
  return remember(undefined);
}

function update(message: Message, { user }: Model): [Model, Cmd<Message>] {
  switch (message.tag) {
    case "Start": {
      const finished = (email: string | undefined): Message => ApiCall.finished(email);
      const command = Cmd.either(enter, message.input, finished, (error): Message => ({ tag: "Failed", error }));
      return [{ user: message.input.how === "restore" ? RemoteData.startLoading(user) : user, saving: true }, command];
    }
    case "Finished":
      return [{ user: RemoteData.loaded(message.output), saving: false }, Cmd.none];
    case "Expired":
      return [{ user: RemoteData.loaded(undefined), saving: false, problem: message.error }, Cmd.none];
    case "Failed":
      if (RemoteData.hasLoaded(user)) return [{ user, saving: false, problem: message.error }, Cmd.none];
      return [{ user: RemoteData.fail(user, message.error), saving: false }, Cmd.none];
  }
}

export const restore: Message = ApiCall.start({ how: "restore" });

export const store = createStore({
  init: () => update(restore, { user: RemoteData.notStarted(), saving: false }),
  update,
});
