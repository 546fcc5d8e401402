import { AsyncLocalStorage } from "node:async_hooks";
import { subscribe, unsubscribe } from "node:diagnostics_channel";
import http from "node:http";
import axios from "axios";
import { expect } from "chai";
import { t } from "class-remoting";
import { createClient } from "class-remoting/client";
import { createClient as createFetchClient } from "class-remoting/fetch-client";
import { createApi, inProcess, provider } from "class-remoting/server";
import { collect, contract, rejection } from "../support/contracts.js";
import { serve } from "../support/http.js";

describe("two users' calls of one tick", () => {
  const Api = contract({ me: { returns: t.string } });
  const user = new AsyncLocalStorage();
  const api = createApi({ batch: true }).fromContext(Api, (call) => ({
    me: async () => call.headers["x-user"] ?? user.getStore(),
  }));
  const original = { fetch, request: http.request };
  const asUser = (url, init) =>
    original.fetch(url, { ...init, headers: { ...init.headers, "x-user": user.getStore() } });
  const onCreate = ({ request }) => request.addHeader("x-user", user.getStore());

  afterEach(() => {
    globalThis.fetch = original.fetch;
    http.request = original.request;
    unsubscribe("undici:request:create", onCreate);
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
    "a subscriber of undici's channel"(options) {
      subscribe("undici:request:create", onCreate);
      return createFetchClient(Api, options);
    },
    "a wrapped http.request"(options) {
      const request = (given, ...rest) => original.request(given, ...rest).setHeader("x-user", user.getStore());
      http.request = Object.assign(request, { __wrapped: true });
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

  it("is a 500 over HTTP, as is an error that only has a digest", async () => {
    const [signal, other] = [setUp(withDigest("NEXT_REDIRECT")), setUp(withDigest("123"))];
    const calls = [createClient(Api, { baseUrl: await serve(signal.api) }).page(), other.client.page()];
    for (const call of calls.map(rejection)) expect((await call).code).to.equal("internal");
  });
});
