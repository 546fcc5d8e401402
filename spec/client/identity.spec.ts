import { AsyncLocalStorage } from "node:async_hooks";
import { subscribe, unsubscribe } from "node:diagnostics_channel";
import http from "node:http";
import axios from "axios";
import { expect } from "chai";
import { ApiError, CallError, t } from "class-remoting";
import { attempt, createClient, withOptions } from "class-remoting/client";
import { createClient as createFetchClient } from "class-remoting/fetch-client";
import { createApi, inProcess, provider } from "class-remoting/server";
import { aborted, collect, contract, gate, rejection, until } from "../support/contracts.js";
import { serve } from "../support/http.js";

describe("two users' calls of one tick", () => {
  const Api = contract({ me: { returns: t.string } });
  const user = new AsyncLocalStorage();
  const api = createApi({ batch: true }).fromContext(Api, (call) => ({
    me: async () => call.headers["x-user"] ?? user.getStore() ?? "nobody",
  }));
  const original = { fetch, request: http.request };
  const asUser = (url, init) =>
    original.fetch(url, { ...init, headers: { ...init.headers, "x-user": user.getStore() } });
  const onCreate = ({ request }) => request.addHeader("x-user", user.getStore());
  const started = [];
  const onStart = ({ request }) => started.push([request.path, user.getStore()]);

  afterEach(() => {
    globalThis.fetch = original.fetch;
    http.request = original.request;
    unsubscribe("undici:request:create", onCreate);
    unsubscribe("http.client.request.start", onStart);
    delete globalThis.document;
  });

  const WAYS = {
    "an axios interceptor"(options) {
      const instance = axios.create({ proxy: false });
      instance.interceptors.request.use((config) => (config.headers.set("x-user", user.getStore()), config));
      return createClient(Api, { ...options, axios: instance });
    },
    inProcess: (options) => createClient(Api, { ...options, transport: inProcess(api) }),
    "a fetch of the application's": (options) => createFetchClient(Api, { ...options, fetch: asUser }),
    "a replaced global fetch"(options) {
      globalThis.fetch = Object.defineProperty((url, init) => asUser(url, init), "name", { value: "fetch" });
      return createFetchClient(Api, options);
    },
    "a proxy of the global fetch"(options) {
      globalThis.fetch = new Proxy(fetch, { apply: (_, __, args) => asUser(...args) });
      return createFetchClient(Api, options);
    },
    "a server that imitates a document"(options) {
      globalThis.document = {};
      return createFetchClient(Api, { ...options, fetch: asUser });
    },
    "a subscriber of undici's channel"(options) {
      subscribe("undici:request:create", onCreate);
      return createFetchClient(Api, options);
    },
    "a wrapped http.request"(options) {
      const request = (given, ...rest) => original.request(given, ...rest).setHeader("x-user", user.getStore());
      http.request = request;
      return createClient(Api, options);
    },
    middleware: (options) =>
      createClient(Api, { ...options, use: [(call, next) => ((call.headers["x-user"] = user.getStore()), next())] }),
  };

  for (const [name, make] of Object.entries(WAYS)) {
    it(`each keep their identity, where ${name} reads it`, async () => {
      const client = make({ baseUrl: await serve(api), batch: true });
      expect(await Promise.all(["ann", "bob"].map((name) => user.run(name, client.me)))).to.deep.equal(["ann", "bob"]);
    });
  }

  it("are each seen as their own by a subscriber of node:http's channel", async () => {
    subscribe("http.client.request.start", onStart);
    const client = createClient(Api, { baseUrl: await serve(api), batch: true });
    await Promise.all(["ann", "bob"].map((name) => user.run(name, () => attempt(client.me()))));
    expect(started.map(([path]) => path)).to.deep.equal(["/Api/me", "/Api/me"]);
  });

  it("go in their own context where one of them is left alone", async () => {
    const { addRequest } = http.globalAgent;
    http.globalAgent.addRequest = function (request, ...rest) {
      request.setHeader("x-user", user.getStore());
      return addRequest.call(this, request, ...rest);
    };
    const [client, controller] = [createClient(Api, { baseUrl: await serve(api), batch: true }), new AbortController()];
    const left = user.run("ann", () => attempt(withOptions(client, { signal: controller.signal }).me()));
    const stayed = user.run("bob", client.me);
    process.nextTick(() => controller.abort());
    await Promise.all([left, stayed]).finally(() => delete http.globalAgent.addRequest);
    expect(await stayed).to.equal("bob");
  });
});

describe("users who share an auth object", () => {
  const Api = contract({ me: { args: [t.option(t.string)], returns: t.string } });
  const session = new AsyncLocalStorage();

  /** `me("held")` is answered only after `state.held`, and a user's refresh ends only after `user.refreshing`. */
  function setUp(options = { auth: { token: () => session.getStore().token } }) {
    const state = { refreshed: [], refused: 0, held: gate() };
    const api = createApi().fromContext(Api, ({ headers }) => ({
      async me(how) {
        const credentials = headers.authorization ?? headers.cookie;
        if (how) await state.held;
        if (credentials.includes("fresh")) return credentials.split(" ").at(-1);
        state.refused++;
        throw new ApiError("unauthenticated", "expired");
      },
    }));
    async function refresh() {
      const user = session.getStore();
      state.refreshed.push(user.name);
      await user.refreshing;
      if (user.isLocked) throw new CallError("forbidden", `${user.name} is locked out`);
      user.token = `fresh ${user.name}`;
    }
    const client = createClient(Api, { ...options, transport: inProcess(api), auth: { ...options.auth, refresh } });
    const callAs = (user, how?) => session.run(user, () => client.me(how).catch(({ message }) => message));
    return Object.assign(state, { callAs });
  }
  const userNamed = (name, more = {}) => ({ name, token: `old ${name}`, ...more });

  const WAYS = {
    token: undefined,
    cookie: { auth: { token: () => undefined }, headers: () => ({ cookie: session.getStore().token }) },
  };
  for (const [way, options] of Object.entries(WAYS)) {
    it(`each get one refresh, and only their own error, where a ${way} tells them apart`, async () => {
      const { callAs, refreshed } = setUp(options);
      const users = [userNamed("ann", { isLocked: true }), userNamed("bob"), userNamed("cy", { isLocked: true })];
      const answers = await Promise.all([...users, ...users].map((user) => callAs(user)));
      const own = ["ann is locked out", "bob", "cy is locked out"];
      expect([answers, refreshed]).to.deep.equal([
        [...own, ...own],
        ["ann", "bob", "cy"],
      ]);
    });
  }

  it("do not take another's failure for a late 401, and try again after their own", async () => {
    const { callAs, refreshed, held } = setUp();
    const [ann, bob] = [userNamed("ann"), userNamed("bob", { isLocked: true })];
    const late = callAs(ann, "held");
    expect([await callAs(ann), await callAs(bob)]).to.deep.equal(["ann", "bob is locked out"]);
    held.open();
    bob.isLocked = false;
    expect([await late, await callAs(bob), refreshed]).to.deep.equal(["ann", "bob", ["ann", "bob", "bob"]]);
  });

  it("join their own refresh, though another's began before it", async () => {
    const state = setUp();
    const [ann, bob, cy] = ["ann", "bob", "cy"].map((name) => userNamed(name, { refreshing: gate() }));
    const calls = [ann, bob, cy].map((user) => state.callAs(user));
    await until(() => state.refused === 3);
    ann.refreshing.open();
    await until(() => state.refreshed.length === 3);
    const again = state.callAs(cy);
    await until(() => state.refused === 4);
    cy.refreshing.open();
    expect(await again).to.equal("cy");
    bob.refreshing.open();
    expect([await Promise.all(calls), state.refreshed.length]).to.deep.equal([["ann", "bob", "cy"], 3]);
  });

  it("are not looked for in a page, where every call gets the one refresh's error", async () => {
    const { callAs, refreshed } = setUp();
    const versions = Object.getOwnPropertyDescriptor(process, "versions");
    Object.defineProperty(process, "versions", { value: {} });
    globalThis.document = {};
    try {
      const calls = ["old", "older"].map((token) => callAs(userNamed("ann", { token, isLocked: true })));
      expect([await Promise.all(calls), refreshed]).to.deep.equal([Array(2).fill("ann is locked out"), ["ann"]]);
    } finally {
      Object.defineProperty(process, "versions", versions);
      delete globalThis.document;
    }
  });

  it("are not imagined where one user's token is new on each call", async () => {
    let minted = 0;
    const { callAs, refreshed } = setUp({ auth: { token: () => `${minted++} ${session.getStore().token}` } });
    const ann = userNamed("ann");
    const answers = await Promise.all([callAs(ann), callAs(ann), callAs(ann)]);
    expect([answers, refreshed]).to.deep.equal([["ann", "ann", "ann"], ["ann"]]);
  });
});

describe("what Next.js throws", () => {
  const Api = contract({ page: {}, items: { returns: t.stream(t.int), resumable: true } });
  const withDigest = (digest) => Object.assign(new Error(), { digest });

  function setUp(error) {
    const seen = { faults: 0, failed: [] };
    const transaction = provider(() => 0, { dispose: (_, { failed }) => void seen.failed.push(failed) });
    const api = createApi({ onError: () => void seen.faults++ }).fromContext(Api, (call) => ({
      page: () => call.get(transaction).then(() => Promise.reject(error)),
      async *items() {
        yield 1;
        throw error;
      },
    }));
    return { seen, api, client: createClient(Api, { transport: inProcess(api), batch: true }) };
  }

  for (const error of [
    ...["NEXT_REDIRECT;replace;/login;307;", "NEXT_HTTP_ERROR_FALLBACK;404", "DYNAMIC_SERVER_USAGE"].map(withDigest),
    { $$typeof: Symbol.for("react.postpone") },
  ]) {
    it(`passes through inProcess as it is, rolls back, and is no fault: ${error.digest ?? "a postponement"}`, async () => {
      const { seen, client } = setUp(error);
      for (const call of [client.page(), collect(client.items())].map(rejection)) expect(await call).to.equal(error);
      expect(seen).to.deep.equal({ faults: 0, failed: [true] });
    });
  }

  it("is no fault either where its call's deadline has passed", async () => {
    const faults = [];
    const page = (call) =>
      aborted(call.signal)
        .catch(() => {})
        .then(() => Promise.reject(withDigest("HANGING_PROMISE_REJECTION")));
    const api = createApi({ timeout: 1, onError: (error) => void faults.push(error.digest) }).fromContext(
      Api,
      (call) => ({
        page: () => page(call),
        async *items() {},
      }),
    );
    await rejection(createClient(Api, { transport: inProcess(api) }).page());
    await api.close();
    expect(faults).to.not.include("HANGING_PROMISE_REJECTION");
  });

  it("is thrown again by the replay of a once method", async () => {
    const Once = contract({ pay: { once: true } });
    let runs = 0;
    const pay = () => (runs++, Promise.reject(withDigest("NEXT_REDIRECT;replace;/thanks;307;")));
    const transport = inProcess(createApi({ once: { caller: () => "" } }).fromValue(Once, { pay }));
    const client = withOptions(createClient(Once, { transport }), { idempotencyKey: "a" });
    const [first, second] = [await rejection(client.pay()), await rejection(client.pay())];
    expect([second.digest, runs]).to.deep.equal([first.digest, 1]);
  });

  it("is not provoked by a stream, which never reads the date", async () => {
    const { client } = setUp(new Error());
    const { now } = Date;
    let reads = 0;
    Date.now = () => (reads++, now());
    await attempt(collect(client.items())).finally(() => (Date.now = now));
    expect(reads).to.equal(0);
  });

  it("is a 500 over HTTP, as is an error that only has a digest", async () => {
    const [signal, other] = [setUp(withDigest("NEXT_REDIRECT")), setUp(withDigest("123"))];
    const calls = [createClient(Api, { baseUrl: await serve(signal.api) }).page(), other.client.page()];
    for (const call of calls.map(rejection)) expect((await call).code).to.equal("internal");
  });
});
