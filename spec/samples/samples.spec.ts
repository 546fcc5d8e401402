import { expect } from "chai";
import { ApiError } from "class-remoting";
import { withOptions } from "class-remoting/client";
import { createTestClient } from "class-remoting/testing";
import { MusicStore } from "../../samples/music-store/contract.js";
import { api as musicApi, Store } from "../../samples/music-store/store.js";
import { createApp } from "../../samples/students/server.js";
import { AccountsApi, TodosApi } from "../../samples/todo/contract.js";
import { createTodoApi } from "../../samples/todo/server/api.js";
import { openDatabase } from "../../samples/todo/server/database.js";
import { rejection } from "../support/contracts.js";
import { listen, request } from "../support/http.js";
import { emptyDatabase } from "../support/postgres.js";
import { node } from "../support/processes.js";

describe("the students sample", () => {
  it("prints instances, a refused argument and a typed error, and exits", async () => {
    const { code, stdout } = await node(["--import=tsx", "samples/students/main.ts"]);
    expect(code).to.equal(0);
    expect(stdout)
      .to.include("Student {")
      .and.include("age must not be less than 0")
      .and.include("AlreadyEnrolled, Mike");
  });

  it("serves a page beside the API", async () => {
    expect((await request(await listen(createApp().callback()), { method: "GET" })).text).to.include(
      "<h1>Students</h1>",
    );
  });
});

describe("the music store, with no HTTP", () => {
  const database = { catalogue: [{ id: 1 }], previews: [{ id: 2 }] };

  it("gives other albums for the special header", async () => {
    expect(await new Store(database, {}).albums()).to.equal(database.catalogue);
    expect(await new Store(database, { "x-special-edition": "true" }).albums()).to.equal(database.previews);
    expect((await rejection(new Store(database, {}).album(2))).code).to.equal("not_found");
  });

  it("does the same through a test client", async () => {
    const store = createTestClient(musicApi, MusicStore, { headers: { "X-Special-Edition": "true" } });
    expect(await store.album(3)).to.include({ title: "Unreleased Sessions", price: "19.00" });
  });
});

describe("the todo server", function () {
  this.timeout(60_000);
  let db, api, first, second;

  before(async () => {
    db = await openDatabase(await emptyDatabase());
    api = await createTodoApi(db);
    const signUp = async (email) => {
      const { accessToken } = await createTestClient(api, AccountsApi).signUp({ email, password: "correct horse" });
      return createTestClient(api, TodosApi, { auth: { token: () => accessToken } });
    };
    [first, second] = [await signUp("first@example.com"), await signUp("second@example.com")];
  });
  after(() => db.close());

  it("lets nobody read, change or remove another user's item", async () => {
    const todo = await first.add({ text: "'; drop table todos; --" });
    await second.remove(todo.id);
    expect([
      (await rejection(second.setDone(todo.id, true))).code,
      await second.list(),
      await first.list(),
    ]).to.deep.equal(["not_found", [], [todo]]);
    expect((await rejection(createTestClient(api, TodosApi, { auth: { token: () => "a.b.c" } }).list())).code).to.equal(
      "unauthenticated",
    );
  });

  it("limits failed sign-ins on an account", async () => {
    const credentials = { email: "Second@example.com", password: "wrong horse" };
    const codes = [];
    while (codes.length < 6) codes.push((await rejection(createTestClient(api, AccountsApi).signIn(credentials))).code);
    expect(codes).to.deep.equal([...Array(5).fill("unauthenticated"), "rate_limited"]);
  });

  it("replaces the refresh token each time, and revokes its successors if an old one comes back", async () => {
    async function withCookie(cookie, call) {
      let next;
      const onResponse = ({ headers }) => (next = headers["set-cookie"]?.[0].split(";")[0]);
      const session = await call(withOptions(createTestClient(api, AccountsApi), { headers: { cookie }, onResponse }));
      return session && next;
    }
    const refresh = (cookie) => withCookie(cookie, (accounts) => accounts.refresh());
    const old = await withCookie("", (accounts) =>
      accounts.signIn({ email: "first@example.com", password: "correct horse" }),
    );
    const successors = [await refresh(old), await refresh(old)];
    expect(new Set([old, ...successors, undefined]).size).to.equal(4);
    await db.query("update sessions set replaced_at = replaced_at - interval '1 minute'");
    expect([await refresh(old), ...(await Promise.all(successors.map(refresh)))]).to.deep.equal(
      Array(3).fill(undefined),
    );
  });

  it("rolls back a call that fails after its insert", async () => {
    const before = await first.list();
    api.use(
      async ({ method }, next) => (
        await next(),
        method.name === "add" ? Promise.reject(new ApiError("conflict", "late")) : undefined
      ),
    );
    expect((await rejection(first.add({ text: "never stored" }))).message).to.equal("late");
    expect(await first.list()).to.deep.equal(before);
  });
});
