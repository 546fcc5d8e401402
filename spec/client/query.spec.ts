import { deepStrictEqual } from "node:assert";
import { isDeepStrictEqual } from "node:util";
import {
  dehydrate,
  hashKey,
  hydrate,
  InfiniteQueryObserver,
  MutationObserver,
  QueryClient,
  QueryObserver,
  skipToken,
} from "@tanstack/query-core";
import { expect } from "chai";
import { ApiError, field, t } from "class-remoting";
import { createClient } from "class-remoting/client";
import { createQueries, decodeState, encodeState } from "class-remoting/query";
import { createApi } from "class-remoting/server";
import { createTestClient } from "class-remoting/testing";
import fc from "fast-check";
import { schemaAndValues, SEED } from "../support/arbitraries.js";
import { contract, echoApi, make, rejection, until } from "../support/contracts.js";
import { serve } from "../support/http.js";

class Student {
  @field(t.string) name;
  @field(t.date) born;
  @field(t.map(t.int64, t.bytes)) marks;
}

const Api = contract({
  all: { returns: t.array(Student) },
  byName: { args: [t.string], returns: t.option(Student) },
  page: { args: [t.date], returns: t.array(Student) },
  fail: { args: [t.string] },
  pay: { once: true, returns: t.int },
  wait: {},
  feed: { returns: t.stream(t.option(t.date)) },
});

const student = (name) => make(Student, { name, born: new Date(5), marks: new Map([[1n, Uint8Array.of(1)]]) });

async function start() {
  const state = { names: ["Ann", "Bob"], calls: [], keys: [], aborted: false, gate: undefined };
  const api = createApi({ once: { caller: () => "" } })
    .use((call, next) => {
      state.calls.push(call.method.name);
      const isFirstPayment = call.method.once && state.keys.push(call.headers["idempotency-key"]) === 1;
      return isFirstPayment ? Promise.reject(new ApiError("unavailable", "no")) : next();
    })
    .fromContext(Api, (call) => ({
      all: async () => state.names.map(student),
      byName: async (name) => (state.names.includes(name) ? student(name) : undefined),
      page: async (after) => [student(`after ${after.getTime()}`)],
      fail: (code) => Promise.reject(new ApiError(code, "no")),
      pay: async () => 1,
      wait: () =>
        new Promise((resolve) => call.signal.addEventListener("abort", () => resolve((state.aborted = true)))),
      async *feed() {
        yield new Date(1);
        await new Promise((resolve) => (state.gate = resolve));
        yield undefined;
      },
    }));
  const queries = createQueries(createClient(Api, { baseUrl: await serve(api) }), { prefix: "school" });
  return Object.assign(state, { queries, client: newClient() });
}

const newClient = (more = {}) =>
  new QueryClient({
    defaultOptions: {
      queries: { gcTime: Infinity, retryDelay: 0, ...more },
      mutations: { gcTime: Infinity, retryDelay: 0 },
    },
  });

describe("query keys", () => {
  async function compare(schema, one, other) {
    const { client, seen } = echoApi(schema, {}, () => one);
    const keyOf = (value) => hashKey(createQueries(client).echo.queryKey([value]));
    for (const value of [one, other]) await client.echo(value).catch(() => undefined);
    const isEqual = isDeepStrictEqual(...seen);
    expect([seen.length, keyOf(one) === keyOf(other)], `${keyOf(one)} ${keyOf(other)}`).to.deep.equal([2, isEqual]);
    return isEqual;
  }

  /** An equal value, with its keys and members in another order. */
  function reversed(value) {
    if (Array.isArray(value)) return value.map(reversed);
    if (value instanceof Set || value instanceof Map) return new value.constructor(reversed([...value]).reverse());
    if (typeof value !== "object" || !value || !Object.keys(value).length || value instanceof Uint8Array) return value;
    return Object.setPrototypeOf(
      Object.fromEntries(reversed(Object.entries(value)).reverse()),
      Object.getPrototypeOf(value),
    );
  }

  it("are equal exactly when the server would get equal arguments", async () => {
    const verdicts = [0, 0];
    const property = fc.asyncProperty(schemaAndValues, async ({ schema, values: [one, other] }) => {
      verdicts[Number(await compare(schema, one, other))]++;
      expect(await compare(schema, one, reversed(one))).to.equal(true);
    });
    await fc.assert(property, { seed: SEED, numRuns: 700, endOnFailure: true });
    expect(Math.min(...verdicts)).to.be.above(20);
  });

  it("know defaults, initial values, spellings, and absent from null", async () => {
    class Filter {
      @field(t.option(t.int)) limit = 4;
    }
    const uuid = "6F9619FF-8B86-4011-B42D-00C04FC964FF";
    const verdicts = await Promise.all([
      compare(t.default(t.int, 3), 3, undefined),
      compare(Filter, { limit: 4 }, { stray: 1 }),
      compare(t.uuid, uuid, uuid.toLowerCase()),
      compare(t.option(t.nullable(t.int)), null, undefined),
      compare(t.object({ a: t.option(t.nullable(t.int)) }), { a: null }, {}),
      compare(t.number, 0, -0),
    ]);
    expect(verdicts).to.deep.equal([true, true, true, false, false, false]);
  });

  it("match a method's queries, or the one with these arguments", async () => {
    const { queries, client } = await start();
    for (const name of ["Ann", "Bob"]) await client.fetchQuery(queries.byName.queryOptions([name]));
    await client.fetchQuery(queries.all.queryOptions([]));
    const count = (queryKey) => client.getQueryCache().findAll({ queryKey }).length;
    expect([["school"], queries.byName.queryKey(), queries.byName.queryKey(["Ann"])].map(count)).to.deep.equal([
      3, 2, 1,
    ]);
    expect(client.getQueryData(queries.byName.queryKey(["Bob"])).name).to.equal("Bob");
  });
});

describe("a query", () => {
  it("gives null for undefined, skips with skipToken, and fails, not throws, on arguments that do not fit", async () => {
    const { queries, client, calls } = await start();
    expect(await client.fetchQuery(queries.byName.queryOptions(["Nobody"]))).to.equal(null);
    new QueryObserver(client, queries.byName.queryOptions(skipToken)).subscribe(() => undefined)();
    expect((await rejection(client.fetchQuery(queries.byName.queryOptions([5])))).code).to.equal("invalid_argument");
    expect(calls).to.deep.equal(["byName"]);
  });

  it("keeps the identity of what a refetch did not change", async () => {
    const state = await start();
    const options = state.queries.all.queryOptions([]);
    const load = () => state.client.fetchQuery(options).then(() => state.client.getQueryData(options.queryKey));
    const first = await load();
    expect(await load()).to.equal(first);
    state.names = ["Ann", "Bea"];
    const [ann, bea] = await load();
    expect([ann === first[0], bea.born === first[1].born, bea.marks === first[1].marks, first[1].name]).to.deep.equal([
      true,
      true,
      true,
      "Bob",
    ]);
    deepStrictEqual(bea, student("Bea"));
  });

  it("never shares a value that has changed", () =>
    fc.assert(
      fc.property(schemaAndValues, ({ values: [old, fresh] }) => {
        const before = fc.stringify(fresh);
        const { structuralSharing } = createQueries(createTestClient(createApi(), Api)).all.queryOptions([]);
        deepStrictEqual(structuralSharing(old, fresh), fresh);
        expect(fc.stringify(fresh)).to.equal(before);
      }),
      { seed: SEED, numRuns: 300 },
    ));

  it("is retried only on a transient error, as often as its options or its client's say", async () => {
    const { queries, calls } = await start();
    const attempts = async (client, code, options) => {
      await rejection(client.fetchQuery(queries.fail.queryOptions([code], options)));
      return calls.splice(0).length;
    };
    expect([
      await attempts(newClient(), "unavailable"),
      await attempts(newClient(), "not_found", { retry: 5 }),
      await attempts(newClient(), "rate_limited", { retry: 1 }),
      await attempts(newClient({ retry: false }), "unavailable"),
    ]).to.deep.equal([4, 1, 2, 1]);
  });

  it("aborts its call when it is cancelled", async () => {
    const state = await start();
    void state.client.prefetchQuery(state.queries.wait.queryOptions([]));
    await until(() => state.calls.length);
    await state.client.cancelQueries();
    await until(() => state.aborted);
  });

  it("that is live holds a stream's latest item", async () => {
    const state = await start();
    const observer = new QueryObserver(state.client, state.queries.feed.liveOptions([]));
    const stop = observer.subscribe(() => undefined);
    await until(() => state.gate && observer.getCurrentResult().data);
    expect(observer.getCurrentResult()).to.deep.include({ data: new Date(1), status: "success" });
    state.gate();
    await until(() => !observer.getCurrentResult().isFetching);
    expect(observer.getCurrentResult().data).to.equal(null);
    stop();
  });
});

describe("a mutation", () => {
  it("is retried only if that is safe, and then with the same key", async () => {
    const { queries, client, calls, keys } = await start();
    const mutate = (method, args) => new MutationObserver(client, method.mutationOptions({ retry: 2 })).mutate(args);
    await rejection(mutate(queries.fail, ["unavailable"]));
    expect([await mutate(queries.pay, []), await mutate(queries.pay, []), calls]).to.deep.equal([
      1,
      1,
      ["fail", "pay", "pay", "pay"],
    ]);
    expect([keys[0] === keys[1], keys[1] === keys[2]]).to.deep.equal([true, false]);
  });
});

describe("dehydrated state", () => {
  it("is plain JSON, and gives instances, pages and their parameters back", async () => {
    const { queries, client, calls } = await start();
    const pages = queries.page.infiniteQueryOptions((after) => [after], {
      initialPageParam: new Date(0),
      getNextPageParam: (last) => last[0].born,
      staleTime: Infinity,
    });
    await client.prefetchInfiniteQuery({ ...pages, pages: 2 });
    await Promise.all(["Ann", "Nobody"].map((name) => client.prefetchQuery(queries.byName.queryOptions([name]))));
    client.setQueryData(["foreign"], { a: 1 });
    const encoded = encodeState(dehydrate(client), queries);
    deepStrictEqual(JSON.parse(JSON.stringify(encoded)), encoded);

    const browser = newClient();
    hydrate(browser, decodeState(JSON.parse(JSON.stringify(encoded)), queries));
    deepStrictEqual(browser.getQueriesData({}), client.getQueriesData({}));
    calls.length = 0;
    const { data } = await new InfiniteQueryObserver(browser, pages).fetchNextPage();
    expect([data.pages.map(([{ name }]) => name), calls]).to.deep.equal([["after 0", "after 5", "after 5"], ["page"]]);
    expect(() => decodeState(encoded)).to.throw('lacks the queries of ["school","Api","page"]');
  });

  it("carries a query that is still pending, and a paused mutation", async () => {
    const { queries, client } = await start();
    void client.prefetchQuery(queries.all.queryOptions([]));
    await new MutationObserver(client, queries.page.mutationOptions()).mutate([new Date(1)]);
    void client.prefetchQuery(queries.byName.queryOptions(["Ann"]));
    const all = {
      shouldDehydrateQuery: ({ queryKey }) => queryKey[2] === "byName",
      shouldDehydrateMutation: () => true,
    };
    const {
      queries: [query],
      mutations: [mutation],
    } = decodeState(encodeState(dehydrate(client, all), queries), queries);
    deepStrictEqual([await query.promise, mutation.state.variables], [student("Ann"), [new Date(1)]]);
  });
});
