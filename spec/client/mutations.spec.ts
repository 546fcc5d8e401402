import { deepStrictEqual } from "node:assert";
import {
  dehydrate,
  hydrate,
  MutationObserver,
  onlineManager,
  QueryClient,
  QueryObserver,
  skipToken,
} from "@tanstack/query-core";
import { expect } from "chai";
import { ApiError, CallError, contract, declaredError, field, t } from "class-remoting";
import { createClient, withOptions } from "class-remoting/client";
import { createQueries, decodeState, encodeState, filterOf } from "class-remoting/query";
import { createApi } from "class-remoting/server";
import { createTestClient, mockApi, mockClient } from "class-remoting/testing";
import { Exclude, Expose, Transform, Type } from "class-transformer";
import fc from "fast-check";
import { schemaAndValues, SEED } from "../support/arbitraries.js";
import { turns } from "../support/clock.js";
import { gate, make, rejection, until } from "../support/contracts.js";
import { serve } from "../support/http.js";

const newClient = (queries = {}, mutations = {}) =>
  new QueryClient({
    defaultOptions: {
      queries: { gcTime: Infinity, retryDelay: 0, ...queries },
      mutations: { gcTime: Infinity, retryDelay: 0, ...mutations },
    },
  });
const mutate = (client, options, args = []) => new MutationObserver(client, options).mutate(args);
const asJson = (value) => JSON.parse(JSON.stringify(value));

class Filter {
  @field(t.string) @Expose({ name: "s" }) state;
  @field(t.option(t.set(t.int))) labels;
  @field(t.option(t.int)) limit = 10;
}

const Projects = contract("Projects", { list: { returns: t.int }, count: { returns: t.int } });
const Issues = contract("Issues", {
  list: { args: [t.option(t.nullable(t.string)), t.option(Filter)], returns: t.int, name: "List" },
  watch: { args: [t.string], returns: t.stream(t.int) },
  close: { invalidates: () => ["list", "watch", { of: Projects, methods: ["count"] }] },
  pay: { args: [t.int], returns: t.int, once: true },
  save: { args: [t.string], idempotent: true },
});
const contracts = { projects: Projects, work: { issues: Issues } };

function setUp() {
  const state = { version: 0, held: undefined, keys: [], refusals: 0 };
  const read = async () => {
    const { version } = state;
    await state.held;
    return version;
  };
  const api = createApi({ once: { caller: () => "" } })
    .use((call, next) => {
      if (call.method.once) state.keys.push(JSON.parse(call.headers["idempotency-key"]));
      return state.refusals-- > 0 ? Promise.reject(new ApiError("unavailable", "no")) : next();
    })
    .fromValue(Projects, { list: read, count: read })
    .fromValue(Issues, {
      list: read,
      watch: async function* () {},
      close: async () => void state.version++,
      pay: async (amount) => (amount ? ++state.version : Promise.reject(new ApiError("unavailable", "no"))),
      save: async () => undefined,
    });
  const remote = createTestClient(api, contracts);
  const queries = createQueries(remote, { prefix: "app" });
  return Object.assign(state, { remote, queries, issues: queries.work.issues, client: newClient() });
}

describe("filterOf", () => {
  const { queries, issues } = setUp();
  const paging = { initialPageParam: 1, getNextPageParam: () => 2 };
  const KEYS = {
    projects: queries.projects.list.queryKey([]),
    none: issues.list.queryKey([]),
    nulled: issues.list.queryKey([null]),
    odd: issues.list.queryKey(['a",[', { state: "open" }]),
    open: issues.list.queryKey(["a", { state: "open", labels: new Set([2, 1]) }]),
    anyOpen: issues.list.queryKey([undefined, { state: "open" }]),
    paged: issues.list.infiniteQueryOptions((limit) => ["a", { state: "closed", limit }], paging).queryKey,
    skipped: issues.list.queryOptions(skipToken).queryKey,
    live: issues.watch.queryKey(["a"]),
    listed: issues.watch.streamOptions(["b"]).queryKey,
    foreign: ["app", "Issues", "List", "other"],
  };
  const client = newClient();
  for (const [name, key] of Object.entries(KEYS)) client.setQueryData(key, name);
  const matched = (...args) =>
    client
      .getQueriesData(filterOf(...args))
      .map(([, name]) => name)
      .join(" ");

  it("matches a group, a service or a method, with every kind of query", () => {
    expect([queries, queries.work, queries.projects, issues.watch].map((part) => matched(part))).to.deep.equal([
      "projects none nulled odd open anyOpen paged skipped live listed",
      "none nulled odd open anyOpen paged skipped live listed",
      "projects",
      "live listed",
    ]);
  });

  for (const [expected, args] of [
    ["open paged", ["a"]],
    ["open paged", ["a", {}]],
    ["odd", ['a",[']],
    ["nulled", [null]],
    ["none anyOpen", [undefined]],
    ["open", ["a", { state: "open" }]],
    ["open", ["a", { labels: new Set([1, 2]) }]],
    ["", ["a", { labels: new Set([1]) }]],
    ["open", ["a", { limit: 10 }]],
    ["paged", ["a", { limit: 1 }]],
  ])
    it(`matches arguments that start so: ${fc.stringify(args)}`, () =>
      expect(matched(issues.list, args)).to.equal(expected));

  it("matches the key of any arguments by those arguments", () =>
    fc.assert(
      fc.property(schemaAndValues, ({ schema, values: [value] }) => {
        const { echo } = createQueries(createClient(contract("Api", { echo: { args: [schema, t.int] } })));
        expect(filterOf(echo, [value]).predicate({ queryKey: echo.queryKey([value, 1]) })).to.equal(true);
      }),
      { seed: SEED, numRuns: 300 },
    ));

  it("takes a client and queries that a reactive store holds", () => {
    const reactive = (value) =>
      new Proxy(value, {
        get: (target, key) => (typeof target[key] === "object" ? reactive(target[key]) : target[key]),
      });
    expect(filterOf(reactive(createQueries(reactive(createClient(Projects))))).queryKey).to.deep.equal(["Projects"]);
  });

  it("refuses arguments that could match nothing", () => {
    expect(() => filterOf(issues.list, ["a", { state: 1 }])).to.throw("do not fit Issues.List");
    expect(() => filterOf(issues.watch, ["a", "b"])).to.throw("more arguments than");
    expect(() => filterOf(issues, ["a"])).to.throw("for one method only");
    expect(() => filterOf({})).to.throw("needs the result of createQueries");
  });
});

describe("a mutation with invalidates", () => {
  const mounted = (client, options) => {
    const observer = new QueryObserver(client, options);
    observer.subscribe(() => undefined);
    return () => observer.getCurrentResult().data;
  };

  for (const [where, optionsOf] of Object.entries({
    "its options": (close, onSuccess) => close.mutationOptions({ onSuccess }),
    "a copy of them": (close, onSuccess) => ({ ...close.mutationOptions(), onSuccess }),
    "the client": (close, onSuccess, client) => (
      client.setDefaultOptions({ mutations: { onSuccess } }),
      close.mutationOptions()
    ),
    "the defaults for its key"(close, onSuccess, client) {
      client.setMutationDefaults(close.queryKey(), close.mutationOptions({ onSuccess }));
      return close.mutationOptions();
    },
  })) {
    it(`waits for the refetch of just those queries, beside an onSuccess in ${where}`, async () => {
      const { queries, issues, client } = setUp();
      const data = [issues.list, queries.projects.count, queries.projects.list].map((one) =>
        mounted(client, one.queryOptions([])),
      );
      await until(() => !client.isFetching());
      let successes = 0;
      await mutate(
        client,
        optionsOf(issues.close, () => successes++, client),
      );
      expect([data.map((read) => read()), successes]).to.deep.equal([[1, 1, 0], 1]);
      expect(client.getQueryState(issues.list.queryKey([])).dataUpdateCount).to.equal(2);
    });
  }

  it("runs onSuccess first, invalidates though that throws, and not after a failure", async () => {
    const state = setUp();
    const { issues, client } = state;
    const data = mounted(client, issues.list.queryOptions([]));
    await until(() => !client.isFetching());
    [state.refusals, state.version] = [1, 5];
    await rejection(mutate(client, issues.close.mutationOptions()));
    expect(data()).to.equal(0);
    await rejection(
      mutate(client, issues.close.mutationOptions({ onSuccess: () => Promise.reject((state.version = 9)) })),
    );
    expect(data()).to.equal(9);
  });

  it("does not wait for a refetch that has paused, nor for a query that is static or not mounted", async () => {
    const state = setUp();
    const { issues, queries, client } = state;
    mounted(client, issues.list.queryOptions([]));
    await until(() => !client.isFetching());
    const onSuccess = () => {
      state.refusals = 1;
      queueMicrotask(() => void turns(1).then(() => onlineManager.setOnline(false)));
    };
    client.setQueryDefaults(["app"], { retryDelay: 50 });
    mounted(client, issues.list.queryOptions([]));
    await until(() => !client.isFetching());
    await mutate(client, issues.close.mutationOptions({ onSuccess })).finally(() => onlineManager.setOnline(true));
    expect(client.getQueryState(issues.list.queryKey([])).fetchStatus).to.equal("paused");
    client.clear();
    state.held = gate();
    void client.prefetchQuery(queries.projects.count.queryOptions([]));
    client.setQueryData(issues.list.queryKey([]), 0);
    mounted(client, issues.list.queryOptions([], { staleTime: "static" }));
    void client.prefetchQuery(issues.list.queryOptions([]));
    await mutate(client, issues.close.mutationOptions());
    state.held.open();
  });

  it("leaves no query with what was read before it", async () => {
    const state = Object.assign(setUp(), { held: gate() });
    const { issues, queries, client } = state;
    const data = mounted(client, issues.list.queryOptions([]));
    const prefetched = client.fetchQuery(queries.projects.count.queryOptions([]));
    await turns();
    const closed = mutate(client, issues.close.mutationOptions());
    await turns();
    state.held.open();
    await Promise.all([closed, prefetched]);
    expect([data(), await prefetched]).to.deep.equal([1, 1]);
  });
});

describe("the QueryClient's defaults", () => {
  it("say how often to retry, for a key before all, and each client has its own", async () => {
    const state = setUp();
    const { issues } = state;
    const attemptsOf = async (run) => ((state.refusals = 100), await rejection(run()), 100 - state.refusals);
    const client = newClient({ retry: 1 }, { retry: 1 });
    client.setQueryDefaults(issues.list.queryKey(["a"]), { retry: 2 });
    client.setMutationDefaults(issues.save.queryKey(), issues.save.mutationOptions({ retry: 3 }));
    client.setMutationDefaults(issues.pay.queryKey(), issues.pay.mutationOptions());
    expect([
      await attemptsOf(() => client.fetchQuery(issues.list.queryOptions(["a"]))),
      await attemptsOf(() => client.fetchQuery(issues.list.queryOptions(["b"]))),
      await attemptsOf(() => mutate(client, issues.save.mutationOptions(), [""])),
      await attemptsOf(() => mutate(client, issues.pay.mutationOptions(), [1])),
      await attemptsOf(() => mutate(client, issues.close.mutationOptions())),
    ]).to.deep.equal([3, 2, 4, 2, 1]);
    let asked = 0;
    const deciding = newClient({ retry: () => ++asked < 3 });
    await Promise.all([deciding, client].map((one) => one.prefetchQuery(issues.list.queryOptions([5]))));
    expect(asked).to.equal(3);
  });

  it("for a service are not hidden by our options as a method's defaults", async () => {
    const state = Object.assign(setUp(), { refusals: 1 });
    const { client, issues } = state;
    const steps = [];
    client.setMutationDefaults(["app", "Issues"], { retry: 1, onMutate: () => void steps.push("mutate") });
    client.setMutationDefaults(issues.pay.queryKey(), issues.pay.mutationOptions());
    expect([await mutate(client, issues.pay.mutationOptions(), [1]), steps]).to.deep.equal([1, ["mutate"]]);
  });

  it("say how data is shared", async () => {
    const { get } = createQueries(
      mockClient(contract("Api", { get: { returns: t.date } }), { get: () => new Date(5) }),
    );
    async function twice(structuralSharing) {
      const client = newClient({ structuralSharing });
      const load = () => client.fetchQuery(get.queryOptions([])).then(() => client.getQueryData(get.queryKey([])));
      return [await load(), await load()];
    }
    const [usual, never, own] = await Promise.all([undefined, false, () => "own"].map(twice));
    expect([usual[0] === usual[1], never[0] === never[1], own[1]]).to.deep.equal([true, false, "own"]);
  });
});

describe("a once mutation", () => {
  afterEach(() => onlineManager.setOnline(true));

  for (const [how, encode, decode] of [
    ["encodeState", encodeState, decodeState],
    ["plain JSON", (state) => state, (state) => state],
  ]) {
    it(`that starts offline has one key in every tab that restores it from ${how}`, async () => {
      const state = setUp();
      const { issues, queries, client } = state;
      const saves = [];
      client.getMutationCache().subscribe(() => saves.push(JSON.stringify(encode(dehydrate(client), queries))));
      onlineManager.setOnline(false);
      const args = [30];
      const contexts = [];
      client.setMutationDefaults(["app"], { onMutate: () => void contexts.push(1) });
      for (let count = 0; count < 2; count++) void mutate(client, issues.pay.mutationOptions(), args);
      await turns();
      onlineManager.setOnline(true);
      const early = how === "encodeState" ? saves.find((text) => text.includes("variables")) : saves.at(-1);
      for (const stored of [saves.at(-1), early]) {
        const tab = newClient();
        tab.setMutationDefaults(issues.pay.queryKey(), issues.pay.mutationOptions());
        hydrate(tab, decode(JSON.parse(stored), queries));
        await tab.resumePausedMutations();
      }
      await client.resumePausedMutations();
      expect([state.version, new Set(state.keys).size, contexts.length]).to.deep.equal([2, 2, 2]);
    });
  }

  it("has a persister told of its key, and has one outside the cache too", async () => {
    const { issues, client, keys } = setUp();
    let stored;
    client.getMutationCache().subscribe(() => (stored = JSON.stringify(dehydrate(client))));
    onlineManager.setOnline(false);
    void mutate(client, issues.pay.mutationOptions(), [1]);
    await until(() => stored.includes("idempotencyKey"));
    const context = { client };
    for (let count = 0; count < 2; count++) await issues.pay.mutationOptions().mutationFn([2], context);
    expect([keys.length, new Set(keys).size]).to.deep.equal([2, 1]);
  });

  it("has the key that the user gave", async () => {
    const { remote, client, keys } = setUp();
    for (const options of [{ idempotencyKey: "order-1" }, { headers: { "Idempotency-Key": '"order-2"' } }])
      await mutate(client, createQueries(withOptions(remote, options)).work.issues.pay.mutationOptions(), [1]);
    expect(keys).to.deep.equal(["order-1", "order-2"]);
  });

  it("is not retried once its failure is a replay", async () => {
    const { issues, client, keys } = setUp();
    await rejection(mutate(client, issues.pay.mutationOptions({ retry: 5 }), [0]));
    expect(keys).to.have.length(2);
  });
});

describe("arguments that are changed later", () => {
  afterEach(() => onlineManager.setOnline(true));

  class Form {
    @field(t.map(t.string, t.set(t.int))) groups = new Map([["a", new Set([1])]]);
    @field(t.date) at = new Date(5);
    @field(t.array(t.object({ n: t.int }))) rows = [{ n: 1 }];
  }
  const Api = contract("Api", { send: { args: [Form, t.bytes] } });
  const newArgs = () => [new Form(), Uint8Array.of(1)];
  const CHANGES = [
    ([form]) => form.groups.get("a").add(2),
    ([form]) => form.at.setTime(6),
    ([form]) => form.rows[0].n++,
    ([form]) => form.rows.pop(),
    ([, bytes]) => bytes[0]++,
  ];

  it("change nothing of what a query, a first page, or a mutation sends, is stored with, or shows middleware", async () => {
    for (const change of CHANGES) {
      const [args, seen, client] = [newArgs(), [], newClient()];
      const use = [(call, next) => (seen.push(call.args), next())];
      const queries = createQueries(
        mockClient(Api, { send: (...sent) => void seen.push(sent) }, { use, multipart: true }),
      );
      const { send } = queries;
      const [plain, paged] = [send.queryOptions(args), send.infiniteQueryOptions(() => args, { initialPageParam: 0 })];
      onlineManager.setOnline(false);
      void mutate(client, send.mutationOptions(), args);
      await turns();
      change(args);
      seen.push(decodeState(asJson(encodeState(dehydrate(client), queries)), queries).mutations[0].state.variables);
      onlineManager.setOnline(true);
      await Promise.all([client.resumePausedMutations(), client.fetchQuery(plain), client.fetchInfiniteQuery(paged)]);
      deepStrictEqual(seen, Array(7).fill(newArgs()));
    }
  });

  it("are the caller's own objects while they have not changed, cycles and all", async () => {
    const [args, seen] = [newArgs(), []];
    args[0].rows[0].self = args[0].rows;
    const { send } = createQueries(
      mockClient(Api, { send() {} }, { use: [(call, next) => (seen.push(call.args[0]), next())] }),
    );
    await newClient().fetchQuery(send.queryOptions(args));
    expect(seen[0]).to.equal(args[0]);
    expect((await rejection(new MutationObserver(newClient(), send.mutationOptions()).mutate())).message).to.include(
      "as an array",
    );
  });
});

describe("a client's own signal", () => {
  it("aborts its queries", async () => {
    const { remote, client } = setUp();
    const { projects } = createQueries(withOptions(remote, { signal: AbortSignal.abort() }));
    expect((await rejection(client.fetchQuery(projects.list.queryOptions([])))).code).to.equal("aborted");
  });
});

describe("a failed query in encodeState", () => {
  it("tells errors with the same fields by their tags, and keeps a mutation's too", () => {
    const build = (names) => {
      const [Gone, Taken] = names.map((value) => Object.defineProperty(declaredError("gone"), "name", { value }));
      return { Taken, queries: createQueries(createClient(contract("Api", { send: { throws: { Gone, Taken } } }))) };
    };
    const [server, page] = [build(["a", "b"]), build(["b", "a"])];
    const failureReason = new CallError("invalid_argument", "", {
      issues: [{ path: [0], message: "no" }],
      error: { id: 1 },
    });
    const state = { variables: [], error: new server.Taken(), failureReason };
    const stored = asJson(
      encodeState({ queries: [], mutations: [{ mutationKey: ["Api", "send"], state }] }, server.queries),
    );
    const restored = decodeState(stored, page.queries).mutations[0].state;
    expect(restored.error).to.be.instanceOf(page.Taken);
    deepStrictEqual({ ...restored.failureReason }, { ...failureReason });
  });

  it("has its error, declared or not", async () => {
    class Short extends declaredError("conflict", { by: t.int64 }) {}
    const Api = contract("Api", { get: { throws: { Short } }, other: {} });
    const queries = createQueries(mockClient(Api, { get: () => Promise.reject(new Short({ by: 5n }, "Too little")) }));
    const client = newClient();
    for (const method of Object.values(queries)) await client.prefetchQuery(method.queryOptions([]));
    const stored = asJson(encodeState(dehydrate(client, { shouldDehydrateQuery: () => true }), queries));
    const [declared, other] = decodeState(stored, queries).queries.map(({ state }) => state.error);
    expect(declared).to.be.instanceOf(Short).and.include({ by: 5n, message: "Too little" });
    expect(other).to.be.instanceOf(CallError).and.include({ code: "unimplemented", status: 501 });
  });
});

describe("a mutation's onUploadProgress", () => {
  it("is told of the upload", async () => {
    const baseUrl = await serve(mockApi(Issues, { save() {} }));
    const loaded = [];
    const options = createQueries(createClient(Issues, { baseUrl })).save.mutationOptions({
      onUploadProgress: (event) => loaded.push(event.loaded),
    });
    await mutate(newClient(), options, ["abc"]);
    expect(loaded.at(-1)).to.equal('["abc"]'.length);
  });
});

describe("a paused mutation in encodeState", () => {
  const Link = t.custom(t.string, { encode: (url) => url.href, decode: (text) => new URL(text) });
  class Card {
    @field(t.string) @Exclude({ toPlainOnly: true }) @Transform(({ value }) => `${value}!`, { toPlainOnly: true }) pin;
    @field(t.option(Link)) link;
    @field(t.option(t.int)) uses = 1;
  }
  class Cash {
    @field(t.int64) cents;
  }
  class Note {
    @Type(() => Date) at;
  }
  class Letter {
    @Type(() => Note) notes;
  }

  function restored(args, state, returns = t.void, later = { args, returns }) {
    const queriesOf = (method) => createQueries(createClient(contract("Api", { send: method })));
    const stored = asJson(
      encodeState({ queries: [], mutations: [{ mutationKey: ["Api", "send"], state }] }, queriesOf({ args, returns })),
    );
    return decodeState(stored, queriesOf(later)).mutations[0].state;
  }

  it("has any arguments as they were", () =>
    fc.assert(
      fc.property(schemaAndValues, ({ schema, values: [value] }) =>
        deepStrictEqual(restored([schema], { variables: [value] }).variables, [value]),
      ),
      { seed: SEED, numRuns: 500 },
    ));

  it("has classes, custom values and fields that only a request carries, with no transform run", () => {
    const card = make(Card, { pin: "1", link: new URL("https://example.com/"), uses: undefined });
    const letter = make(Letter, { notes: [make(Note, { at: new Date(5) })] });
    const variables = [card, new Map([[card.link, { tag: "To", value: card.link }]]), letter];
    const schemas = [t.oneOf({ Card, Cash }), t.map(Link, t.union({ To: Link })), Letter];
    deepStrictEqual(restored(schemas, { variables }).variables, variables);
  });

  it("has its context, with the instances of any result", () => {
    const context = {
      before: [make(Card, { pin: "1", link: new URL("https://example.com/") })],
      at: new Date(5),
      ids: new Set([1n]),
    };
    deepStrictEqual(restored([], { variables: [], context }, t.array(Card)).context, context);
  });

  it("has the custom values of its context, through a schema that gives them back whole", () => {
    const Host = t.custom(t.string, { encode: (url) => url.host, decode: (host) => new URL(`https://${host}`) });
    const context = { before: { link: new URL("https://example.com/a") } };
    const { before } = restored([], { variables: [], context }, t.object({ host: Host, link: Link })).context;
    expect(before.link.href).to.equal("https://example.com/a");
  });

  it("outlives a query that does not fit, when it is stored and when it is read", () => {
    const queriesOf = (returns) =>
      createQueries(createClient(contract("Api", { send: {}, ...(returns && { get: { returns } }) })));
    const queries = queriesOf(t.int);
    const stateWith = (data) => ({
      queries: [{ queryKey: queries.get.queryKey([]), state: { data } }],
      mutations: [{ mutationKey: ["Api", "send"], state: { variables: [] } }],
    });
    const { warn } = console;
    const warnings = [];
    console.warn = (_, text) => warnings.push(text);
    try {
      for (const [data, later] of [
        [0.5, t.int],
        [1, t.date],
        [1, undefined],
      ]) {
        const state = decodeState(encodeState(stateWith(data), queries), queriesOf(later));
        expect(state).to.deep.equal({ ...stateWith(data), queries: [] });
      }
    } finally {
      console.warn = warn;
    }
    expect(warnings).to.deep.equal(Array(3).fill('A query of ["Api","get"] is left out of the state'));
  });

  it("takes no custom type or class for another, after a release has changed them", () => {
    const Secret = t.custom(t.string, { encode: String, decode: () => expect.fail() });
    const context = { link: new URL("https://example.com/") };
    const later = { returns: t.tuple(Secret, Link) };
    expect(restored([], { variables: [], context }, Link, later).context).to.deep.equal({
      link: "https://example.com/",
    });
    const minified = (key) => Object.defineProperty(t.extend(Cash, { [key]: t.option(t.int) }), "name", { value: "e" });
    const [Old, New] = [minified("a"), minified("b")];
    expect(restored([], { variables: [], context: new Old() }, Old, { returns: New }).context).to.not.be.instanceOf(
      New,
    );
  });

  it("finds a class that a new build has renamed, and else gives plain data", () => {
    class Renamed {
      @field(t.int64) cents;
    }
    const state = { variables: [], context: make(Cash, { cents: 1n }) };
    deepStrictEqual(restored([], state, Cash, { returns: Renamed }).context, make(Renamed, { cents: 1n }));
    deepStrictEqual(restored([], state, Cash, { returns: Card }).context, { cents: 1n });
  });

  it("does not fail for a function or for arguments that do not fit", () => {
    const cycle = {};
    cycle.self = cycle;
    expect(restored([], { variables: [], context: cycle }).context).to.equal(undefined);
    const state = restored([t.custom(t.string, { encode: () => expect.fail(), decode: String })], {
      variables: [1],
      context: { undo() {}, id: 1n },
    });
    deepStrictEqual([state.variables, state.context.id], [[1], 1n]);
  });

  it("is read in the form of 0.2", () => {
    const variables = { "class-remoting": ["array", [["object", [["array", ["cents", ["bigint", "5"]]]]]]] };
    const queries = createQueries(createClient(contract("Api", { send: { args: [Cash] } })));
    const { mutations } = decodeState(
      { queries: [], mutations: [{ mutationKey: ["Api", "send"], state: { variables, context: { a: 1 } } }] },
      queries,
    );
    deepStrictEqual(mutations[0].state, { variables: [{ cents: 5n }], context: { a: 1 } });
  });
});

describe("a pending query whose value has arrived", () => {
  it("is there at once after decodeState, as React's own promise would have it", async () => {
    const { queries, client } = setUp();
    void client.prefetchQuery(queries.projects.list.queryOptions([]));
    const {
      queries: [query],
    } = encodeState(dehydrate(client, { shouldDehydrateQuery: () => true }), queries);
    const value = await query.promise;
    const browser = newClient();
    hydrate(
      browser,
      decodeState({ mutations: [], queries: [{ ...query, promise: { then: (take) => void take(value) } }] }, queries),
    );
    expect(browser.getQueryData(query.queryKey)).to.equal(0);
  });
});
