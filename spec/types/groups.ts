// Checked by `npm run typecheck`, and never run.
import { arg, contract, declaredError, remote, service, t, unimplemented } from "class-remoting";
import {
  attempt,
  type Client,
  type ClientMiddleware,
  type ClientOptions,
  createClient,
  withOptions,
} from "class-remoting/client";
import { createClient as createFetchClient } from "class-remoting/fetch-client";
import { createQueries, filterOf } from "class-remoting/query";
import { createApi } from "class-remoting/server";
import { createTestClient, mockApi, mockClient } from "class-remoting/testing";

type Equal<A, B> = (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false;
declare function is<T>(): <V>(value: V & (Equal<V, T> extends true ? unknown : never)) => void;

export class NotFound extends declaredError("not_found", { what: t.string, hint: t.option(t.string) }) {}
export class Locked extends declaredError("conflict") {}

is<"not_found">()(new NotFound({ what: "issue" }, "There is no such issue").code);
export const locked = [new Locked(), new Locked("It is locked"), new Locked({}, "It is locked", { cause: 1 })];
// @ts-expect-error a field is missing
export const bare = new NotFound("There is no such issue");
// @ts-expect-error it must stay a 401
declaredError("unauthenticated");

const Filter = t.object({ state: t.enum(["open", "closed"]), after: t.date });

export class Projects extends contract("Projects", {
  list: { returns: t.array(t.string) },
  remove: { args: [t.string], invalidates: () => ["list", { of: Issues, methods: ["list"] }] },
}) {}

export class Issues extends contract(
  "Issues",
  {
    list: { args: [arg("project", t.uuid), Filter], returns: t.array(t.int) },
    close: { args: [t.int], throws: { Locked }, invalidates: ["list", Projects] },
    watch: { returns: t.stream(t.int) },
  },
  { throws: { NotFound } },
) {}

@service("Users", { throws: { NotFound } })
export class Users {
  @remote({ returns: t.string, invalidates: () => [Users, Projects] })
  me(): Promise<string> {
    return unimplemented();
  }
}

export const contracts = { users: Users, work: { projects: Projects, issues: Issues } };
const tenant: ClientMiddleware = (call, next) => {
  call.headers["x-tenant"] = call.service + call.method.name;
  return next();
};
const options: ClientOptions = { use: [tenant] };
export const client = createClient(contracts, options);
export const { work } = withOptions(createFetchClient(contracts, { fetch }), { timeout: 1 });
export const queries = createQueries(createTestClient(createApi(), contracts));

is<string>()(await client.users.me());
const listed = await attempt(work.issues.list("", { state: "open", after: new Date() }));
if (!listed.ok && listed.declared) is<NotFound>()(listed.error);
const closed = await attempt(work.issues.close(1));
if (!closed.ok && closed.declared) is<NotFound | Locked>()(closed.error);
// @ts-expect-error no contract
createClient({ work: { issues: 1 } });

/** These forms are older than groups. */
export const generic = <C>(type: abstract new () => C): Client<C> => createClient(type);
export const named: ReturnType<typeof createClient<Users>> = createClient<Users>(Users);

export const fixed = queries.work.issues.close.queryOptions([1] as readonly [number]);
export const filters = [filterOf(queries), filterOf(queries.work.issues.list, ["", { state: "open" }])];
// @ts-expect-error another type
filterOf(queries.work.issues.list, ["", { state: "opened" }]);
// @ts-expect-error a service has no arguments
filterOf(queries.work.issues, [""]);

export const mock = mockClient(contracts, {
  work: {
    issues: { list: async (_, { after }) => [after.getTime()], async *watch() {} },
    projects: { list: () => [] },
  },
});
is<string>()(await mockClient(Users, { me: () => "Ann" }).me());
// @ts-expect-error another result
mockApi(contracts, { users: { me: async () => 1 } });
