import { AsyncLocalStorage } from "node:async_hooks";
import { subscribe, unsubscribe } from "node:diagnostics_channel";
import http from "node:http";
import axios from "axios";
import { expect } from "chai";
import { t } from "class-remoting";
import { attempt, createClient, withOptions } from "class-remoting/client";
import { createClient as createFetchClient } from "class-remoting/fetch-client";
import { createApi, inProcess, provider } from "class-remoting/server";
import { collect, contract, rejection } from "../support/contracts.js";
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
