// Checked by `npm run typecheck`, and never run. Each @ts-expect-error fails the check if the compiler accepts its line.
import { contract, decode, type Infer, remote, service, t, type Throws, unimplemented } from "class-remoting";
import { attempt, createClient } from "class-remoting/client";
import { createApi } from "class-remoting/server";
import { fromZod } from "class-remoting/zod";
import { z } from "zod";
import {
  Article,
  Articles,
  BadCredentials,
  Comments,
  Taken,
  type UserPatch,
  Users,
} from "../../samples/conduit/contract.js";
import { Cat } from "./signatures.js";

type Equal<A, B> = (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false;
declare function is<T>(): <V>(value: V & (Equal<V, T> extends true ? unknown : never)) => void;

const [users, articles] = [createClient(Users), createClient(Articles)];

const outcome = await attempt(users.register({ email: "", password: "", username: "" }));
if (!outcome.ok && outcome.declared) is<Taken>()(outcome.error);
if (!outcome.ok && !outcome.declared) is<unknown>()(outcome.error);

is<Article>()(await articles.get("slug"));
for (const comment of await createClient(Comments).list("slug")) is<Date>()(comment.createdAt);
await articles.list({ tag: "cats" });
await articles.update("slug", {});
// @ts-expect-error another type
await articles.update("slug", { title: 5 });
// @ts-expect-error a missing argument
await articles.update("slug");
// @ts-expect-error t.omit took it away
await users.update({ password: "" });

export const patch: Infer<typeof UserPatch> = { bio: null };
// @ts-expect-error only a nullable field takes null
export const wrongPatch: Infer<typeof UserPatch> = { email: null };
// @ts-expect-error no such field
t.pick(Article, "titel");

export class Pets extends contract("Pets", {
  adopt: { args: [Cat, t.object({ deep: t.object({ days: t.default(t.int, 1) }) })], returns: t.stream(Cat) },
  sign: { args: [fromZod(z.object({ at: z.date(), tries: z.int().default(1) }))] },
}) {}

is<AsyncIterable<Cat>>()(createClient(Pets).adopt({ kind: "cat", lives: 1, label: "" }, { deep: {} }));
await createClient(Pets).sign({ at: new Date() });
is<Cat>()(decode(Cat, ""));

createApi()
  .fromValue(Pets, {
    async *adopt(cat, { deep }) {
      is<number>()(deep.days);
      yield cat;
    },
    sign: async ({ tries }) => is<number>()(tries),
  })
  .use(Articles, ["get", "update"], async (call, next) => (is<string>()((await call.args())[0]), next()))
  // @ts-expect-error no such method
  .use(Articles, ["edit"], (_, next) => next());

// @ts-expect-error a misspelt option
contract("Wrong", { get: { retruns: t.int } });

@service("Decorated")
export class Decorated {
  @remote({ throws: { Taken } })
  right(): Promise<void> & Throws<Taken> {
    return unimplemented();
  }

  // @ts-expect-error another error
  @remote({ throws: { BadCredentials } })
  wrong(): Promise<void> & Throws<Taken> {
    return unimplemented();
  }
}

const decorated = await attempt(createClient(Decorated).right());
if (!decorated.ok && decorated.declared) is<Taken>()(decorated.error);
