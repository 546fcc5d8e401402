import type { PGlite } from "@electric-sql/pglite";
import { createApi, provider } from "class-remoting/server";
import { AccountsApi, TodosApi } from "../contract.js";
import { Accounts } from "./accounts.js";
import { transactionProvider } from "./database.js";
import { Todos } from "./todos.js";
import { Tokens } from "./tokens.js";

export async function createTodoApi(db: PGlite, tokenSeconds = 300) {
  const tokens = await Tokens.load(db, tokenSeconds);
  const transaction = transactionProvider(db);
  const userId = provider((call) => tokens.userOf(call.headers.authorization));

  return createApi({ limits: { bodyBytes: 16_384 } })
    .fromContext(AccountsApi, (call) => new Accounts(call, tokens, db, () => call.get(transaction)))
    .fromContext(TodosApi, async (call) => new Todos(await call.get(userId), await call.get(transaction)));
}
