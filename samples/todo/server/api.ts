import type { PGlite } from "@electric-sql/pglite";
import { createApi, createTopic, memoryStore, provider } from "class-remoting/server";
import { AccountsApi, Change, LiveApi, TodosApi } from "../contract.js";
import { Accounts } from "./accounts.js";
import { transactionProvider } from "./database.js";
import { limitAttempts } from "./rate-limit.js";
import { Todos } from "./todos.js";
import { Tokens } from "./tokens.js";

export async function createTodoApi(db: PGlite, tokenSeconds = 300, store = memoryStore()) {
  const tokens = await Tokens.load(db, tokenSeconds);
  const transaction = transactionProvider(db);
  const userId = provider((call) => tokens.userOf(call.headers.authorization));
  const changes = createTopic("changes", Change, { store });

  return createApi({ limits: { bodyBytes: 16_384 }, once: { store, caller: (call) => call.get(userId) } })
    .use(AccountsApi, ["signUp", "signIn"], limitAttempts())
    .fromContext(AccountsApi, (call) => new Accounts(call, tokens, db, () => call.get(transaction)))
    .fromContext(TodosApi, async (call) => {
      const user = await call.get(userId);
      // Given the call, a change is published only once it is committed.
      return new Todos(user, await call.get(transaction), (change) => changes.publish(user, change, call));
    })
    .fromContext(LiveApi, async (call) => {
      const user = await call.get(userId);
      return {
        async *watch() {
          if (call.cursor === undefined) {
            call.cursor = await changes.cursor(user);
            yield { tag: "Listening" as const };
          }
          yield* changes.subscribe(user, call);
        },
      };
    });
}
