import { createClient } from "class-remoting/client";
import { createQueries } from "class-remoting/query";
import { AccountsApi, LiveApi, type Session, TodosApi } from "../contract.js";

// In memory only. After a reload, the refresh cookie gets a new one.
let accessToken: string | undefined;

/** Notes the token of a session, and gives its user. */
export function remember(session: Session | undefined): string | undefined {
  accessToken = session?.accessToken;
  return session?.email;
}

export const accounts = createClient(AccountsApi, { retry: { attempts: 2 } });

const auth = { token: () => accessToken, refresh: () => accounts.refresh().then(remember) };

export const { todos, live } = createQueries(
  createClient({ todos: TodosApi, live: LiveApi }, { auth, retry: { attempts: 2 } }),
);
