import { dehydrate, hydrate, onlineManager, QueryClient, QueryObserver } from "@tanstack/query-core";
import { expect } from "chai";
import { ApiError, t } from "class-remoting";
import { withOptions } from "class-remoting/client";
import { createQueries, decodeState, encodeState } from "class-remoting/query";
import { createApi } from "class-remoting/server";
import { createTestClient } from "class-remoting/testing";
import { skipAhead, turns } from "../support/clock.js";
import { aborted, contract, gate, rejection, until } from "../support/contracts.js";

const Api = contract({ watch: { args: [t.option(t.int)], returns: t.stream(t.int64) } });

function setUp(defaults = {}) {
  const state = { opened: 0, streams: new Set(), first: [1n] };
  const api = createApi().fromContext(Api, (call) => ({
    async *watch() {
      const stream = { steps: [...state.first], more: gate() };
      state.opened++;
      state.streams.add(stream);
      try {
        for (;;) {
          if (!stream.steps.length) await Promise.race([(stream.more = gate()), aborted(call.signal)]);
          const step = stream.steps.shift();
          if (step === "end") return;
          if (typeof step === "string") throw new ApiError(step, "no");
          yield step;
        }
      } finally {
        state.streams.delete(stream);
      }
    },
  }));
  const remote = createTestClient(api, Api);
  const queries = createQueries(remote);
  const client = new QueryClient({ defaultOptions: { queries: { gcTime: Infinity, retryDelay: 0, ...defaults } } });

  function mount(options = queries.watch.liveOptions([]), on = client) {
    const observer = new QueryObserver(on, options);
    const unmount = observer.subscribe(() => undefined);
    const result = () => observer.getCurrentResult();
    const shows = (data) => until(() => String(result().data) === String(data));
    return { observer, unmount, result, shows };
  }

  /** Gives items, "end", or the code of a failure to the stream that is open. */
  async function send(...steps) {
    await turns();
    await until(() => state.streams.size === 1);
    const [stream] = state.streams;
    stream.steps.push(...steps);
    stream.more.open();
    if (typeof steps.at(-1) === "string") await until(() => !state.streams.has(stream));
  }
  const closed = async () => (
    await until(() => !state.streams.size),
    await turns(),
    expect(state.streams.size).to.equal(0)
  );
  return Object.assign(state, { remote, queries, client, mount, send, closed, ...queries.watch });
}

describe("a live query", () => {
  afterEach(() => onlineManager.setOnline(true));

  for (const staleTime of [0, Infinity, "static"]) {
    it(`is open exactly while it is mounted and enabled, under the staleTime ${staleTime}`, async () => {
      const app = setUp({ staleTime, refetchOnMount: false });
      app.client.setQueryData(app.queryKey([]), 0n);
      for (const item of [2n, 3n]) {
        app.mount().unmount();
        const { shows, unmount, observer } = app.mount();
        await app.send(item);
        await shows(item);
        observer.setOptions(app.liveOptions([], { enabled: false }));
        await app.closed();
        observer.setOptions(app.liveOptions([]));
        await app.send(item + 10n);
        await shows(item + 10n);
        unmount();
        await app.closed();
      }
    });
  }

  it("gives a prefetch and Suspense its first item, and then waits for a mount", async () => {
    const app = setUp({ staleTime: Infinity });
    expect(await app.client.fetchQuery(app.liveOptions([1]))).to.equal(1n);
    const options = { ...app.liveOptions([]), suspense: true };
    expect((await new QueryObserver(app.client, options).fetchOptimistic(options)).data).to.equal(1n);
    await app.closed();
    const { shows } = app.mount(options);
    await app.send(2n);
    await shows(2n);
    expect(await app.client.fetchQuery(app.liveOptions([], { staleTime: 0 }))).to.equal(2n);
  });

  it("answers a prefetch that a mount has joined, and one that has joined a mount", async () => {
    for (const order of [
      ["fetch", "mount"],
      ["mount", "fetch"],
    ]) {
      const app = Object.assign(setUp(), { first: [] });
      const steps = { fetch: () => app.client.fetchQuery(app.liveOptions([])), mount: () => app.mount() };
      const { fetch, mount } = Object.fromEntries(order.map((name) => [name, steps[name]()]));
      await app.send(5n);
      expect(await fetch).to.equal(5n);
      await turns();
      await app.send(6n);
      await mount.shows(6n);
    }
  });

  it("answers a prefetch that a reset has interrupted", async () => {
    const app = Object.assign(setUp(), { first: [] });
    const fetched = app.client.fetchQuery(app.liveOptions([]));
    app.mount();
    await app.client.resetQueries();
    await app.send(5n);
    expect(await fetched).to.equal(5n);
  });

  it("holds up no invalidation or refetch, with or without an item, and is opened anew by each", async () => {
    for (const first of [[], [1n]]) {
      const app = Object.assign(setUp(), { first });
      const { observer, unmount } = app.mount();
      const acts = ["invalidateQueries", "refetchQueries", "resetQueries", "cancelQueries"].map(
        (name) => () => app.client[name](),
      );
      for (const [index, act] of [...acts, () => observer.refetch()].entries()) {
        await until(() => app.opened === index + 1);
        await act();
      }
      await until(() => app.opened === 6 && app.streams.size === 1);
      unmount();
      await app.client.invalidateQueries({ refetchType: "all" });
      await app.closed();
      expect(app.opened).to.equal(6);
    }
  });

  it("counts only failures in a row", async () => {
    const app = setUp({ retry: 2 });
    const { result } = app.mount();
    for (let cut = 0; cut < 6; cut++) await app.send("unavailable");
    await until(() => app.opened === 7 && !result().failureCount);
    expect(result().status).to.equal("success");
    app.first = ["unavailable"];
    await app.send("unavailable");
    await until(() => result().isError);
    await turns();
    expect([app.opened, result().failureCount, result().data]).to.deep.equal([9, 3, 1n]);
  });

  it("starts anew after gone, unless a new stream says so at once", async () => {
    const app = setUp({ retry: false });
    const { result, shows } = app.mount(app.streamOptions([]));
    await app.send(2n, "gone");
    await app.send(3n);
    await shows([1n, 3n]);
    app.first = ["gone"];
    await app.send("gone");
    await until(() => result().isError);
    expect([app.opened, result().error.code]).to.deep.equal([3, "gone"]);
  });

  it("stays as it is after its end or a failure, until the next mount", async () => {
    for (const last of ["end", "forbidden"]) {
      const app = setUp({ staleTime: Infinity, refetchOnMount: false });
      const { result } = app.mount();
      await app.send(2n, last);
      await app.closed();
      expect([result().data, result().isFetching, app.opened]).to.deep.equal([2n, false, 1]);
      await app.mount().shows(1n);
    }
  });

  it("is not opened by a mount that ended offline, nor once it is removed", async () => {
    const app = setUp();
    app.client.mount();
    app.client.setQueryData(app.queryKey([]), 0n);
    const first = app.mount();
    await first.shows(1n);
    first.unmount();
    onlineManager.setOnline(false);
    const { unmount } = app.mount();
    await turns();
    unmount();
    await turns();
    onlineManager.setOnline(true);
    await app.closed();
    expect(app.opened).to.equal(1);
    app.mount();
    await until(() => app.opened === 2);
    app.client.clear();
    await app.closed();
    app.client.unmount();
  });

  it("does not fail a mount whose query is removed before its stream opens", async () => {
    const app = Object.assign(setUp({ staleTime: Infinity }), { first: [1n, "end"] });
    const first = app.mount();
    await until(() => first.result().isSuccess && !first.result().isFetching);
    const { result } = app.mount();
    app.client.clear();
    await turns();
    expect([result().status, result().isFetching, app.opened]).to.deep.equal(["success", false, 1]);
  });

  it("counts a quiet stream that has stood for a while as recovered", async () => {
    const app = Object.assign(setUp({ retry: 1 }), { first: [] });
    app.mount();
    for (let cut = 1; cut < 4; cut++) {
      await until(() => app.opened === cut);
      await turns();
      skipAhead(1000);
      await app.send("unavailable");
    }
    await until(() => app.opened === 4);
  });

  it("that had failed is only interrupted by cancelQueries, and with no data obeys retryOnMount", async () => {
    const app = Object.assign(setUp({ retryOnMount: false }), { first: ["forbidden"] });
    const { result } = app.mount();
    await until(() => result().isError);
    app.mount();
    await app.closed();
    expect(app.opened).to.equal(1);
    app.first = [1n, "forbidden"];
    await app.client.refetchQueries();
    await until(() => result().isError && result().data);
    app.first = [];
    await app.client.refetchQueries();
    await app.client.cancelQueries();
    await app.send(2n);
    await until(() => result().data === 2n);
  });

  it("calls its client's onResponse, and shares its items as its own QueryClient says", async () => {
    const [app, statuses] = [setUp({ structuralSharing: (_, fresh) => fresh + 10n }), []];
    const { watch } = createQueries(withOptions(app.remote, { onResponse: ({ status }) => statuses.push(status) }));
    const { shows } = app.mount(watch.liveOptions([]));
    await shows(11n);
    await new QueryClient().fetchQuery(watch.liveOptions([], { gcTime: Infinity }));
    await app.send(2n);
    await shows(12n);
    expect(statuses).to.deep.equal([200, 200]);
  });

  it("is not opened by a first mount that ended offline", async () => {
    const app = setUp();
    app.client.mount();
    app.client.setQueryData(app.queryKey([]), 0n);
    onlineManager.setOnline(false);
    const { unmount } = app.mount();
    await turns();
    unmount();
    onlineManager.setOnline(true);
    await turns();
    app.client.unmount();
    expect(app.opened).to.equal(0);
  });

  it("leaves refetchInterval to its options and its client", async () => {
    const app = setUp({ refetchInterval: () => 7 });
    await app.mount().shows(1n);
    await new QueryClient().fetchQuery(app.liveOptions([], { gcTime: Infinity }));
    const query = app.client.getQueryCache().getAll()[0];
    expect(
      [undefined, { refetchInterval: 9 }].map((given) => app.liveOptions([], given).refetchInterval(query)),
    ).to.deep.equal([7, 9]);
  });
});

describe("streamOptions", () => {
  it("gives the items so far, or what reduce makes of them, and a prefetch all of them", async () => {
    const app = setUp();
    const list = app.mount(app.streamOptions([]));
    await app.send(2n, 3n, "forbidden");
    await until(() => list.result().isError);
    expect(list.result().data).to.deep.equal([1n, 2n, 3n]);
    const sum = app.streamOptions([], { initialValue: 10n, reduce: (soFar, item) => soFar + item });
    const fetched = app.client.fetchQuery(sum);
    await app.send(2n, "end");
    expect(await fetched).to.equal(13n);
    app.first = ["end"];
    expect([await app.client.fetchQuery(sum), await app.client.fetchQuery(app.streamOptions([]))]).to.deep.equal([
      10n,
      [],
    ]);
  });

  it("keeps a whole list while it is fresh, and never a part of one, after a reload too", async () => {
    for (const isWhole of [true, false]) {
      const app = setUp({ staleTime: Infinity, refetchOnMount: false });
      const first = app.mount(app.streamOptions([]));
      await app.send(2n, ...(isWhole ? ["end"] : []));
      await first.shows([1n, 2n]);
      await turns();
      const stored = JSON.stringify(encodeState(dehydrate(app.client), app.queries));
      first.unmount();
      const reloaded = new QueryClient({ defaultOptions: app.client.getDefaultOptions() });
      hydrate(reloaded, decodeState(JSON.parse(stored), app.queries));
      for (const client of [app.client, reloaded]) {
        const { result, shows } = app.mount(app.streamOptions([]), client);
        expect(result().data).to.deep.equal([1n, 2n]);
        await (isWhole ? turns() : shows([1n]));
      }
      expect(app.opened).to.equal(isWhole ? 1 : 3);
    }
  });

  it("opens over initial data, and marks each state before its end as a part", async () => {
    const app = setUp({ staleTime: Infinity });
    const saves = [];
    app.client.getQueryCache().subscribe(() => saves.push(dehydrate(app.client)));
    const { shows } = app.mount(app.streamOptions([], { initialData: [] }));
    await shows([1n]);
    const [part] = saves.filter(({ queries }) => queries[0]?.state.data.length);
    const reloaded = new QueryClient({ defaultOptions: app.client.getDefaultOptions() });
    hydrate(reloaded, part);
    app.mount(app.streamOptions([]), reloaded);
    await until(() => app.opened === 2);
  });

  it("gives Suspense its first item, and a prefetch that joins a mount the whole list", async () => {
    const app = setUp();
    expect(await app.client.fetchQuery({ ...app.streamOptions([]), suspense: true })).to.deep.equal([1n]);
    await app.closed();
    const { observer } = app.mount(app.streamOptions([]));
    expect(
      await observer.getCurrentQuery().fetch({ ...observer.options, _optimisticResults: "optimistic" }),
    ).to.deep.equal([1n]);
    // TanStack 5.89 passes no options for Suspense.
    observer.setOptions({ ...app.streamOptions([]), suspense: true });
    expect(await observer.getCurrentQuery().fetch()).to.deep.equal([1n]);
    const fetched = app.client.fetchQuery(app.streamOptions([]));
    await app.send(2n, "end");
    expect(await fetched).to.deep.equal([1n, 2n]);
  });

  it("is opened anew by an invalidation though a prefetch began it, and once it has ended is refetched unmounted", async () => {
    const app = setUp();
    const fetched = app.client.fetchQuery(app.streamOptions([]));
    const { shows, unmount } = app.mount(app.streamOptions([]));
    await shows([1n]);
    app.first = [2n, "end"];
    await app.client.invalidateQueries();
    expect(await fetched).to.deep.equal([2n]);
    unmount();
    app.first = [3n, "end"];
    await app.client.refetchQueries();
    expect(app.client.getQueryData(app.streamOptions([]).queryKey)).to.deep.equal([3n]);
  });

  it("never gives a prefetch a part of a list", async () => {
    const app = setUp();
    const options = app.streamOptions([]);
    for (const order of [
      ["fetch", "mount"],
      ["mount", "fetch"],
    ]) {
      const steps = { fetch: () => rejection(app.client.fetchQuery(options)), mount: () => app.mount(options) };
      const { fetch, mount } = Object.fromEntries(order.map((name) => [name, steps[name]()]));
      await mount.shows([1n]);
      mount.unmount();
      await fetch;
    }
    app.client.clear();
    app.first = [1n, 2n, "end"];
    const both = [{ ...options, suspense: true }, options].map((one) => app.client.fetchQuery(one));
    expect(await Promise.all(both)).to.deep.equal([[1n], [1n, 2n]]);
  });

  it("takes a list for whole that a server's prefetch has streamed, but not a part over it, nor initial data after a reset", async () => {
    const [app, server] = [
      setUp({ staleTime: Infinity }),
      new QueryClient({ defaultOptions: { queries: { gcTime: Infinity } } }),
    ];
    const options = app.streamOptions([]);
    void server.prefetchQuery(options);
    hydrate(app.client, dehydrate(server, { shouldDehydrateQuery: () => true }));
    const { shows, unmount } = app.mount(options);
    await until(() => server.getQueryData(options.queryKey));
    const part = dehydrate(server);
    await app.send(2n, "end");
    await shows([1n, 2n]);
    await turns();
    expect(app.opened).to.equal(1);
    app.first = [3n, "end"];
    part.queries[0].state = { ...part.queries[0].state, dataUpdatedAt: Date.now() + 1 };
    hydrate(app.client, part);
    await shows([3n]);
    unmount();
    const seeded = app.streamOptions([1], { initialData: [] });
    const first = app.mount(seeded);
    await first.shows([3n]);
    await turns();
    first.unmount();
    await app.client.resetQueries();
    await app.mount(seeded).shows([3n]);
  });

  it("has a part of a list fetched anew by a prefetch, however fresh, though the list before it was whole", async () => {
    const app = Object.assign(setUp({ staleTime: Infinity }), { first: [1n, "end"] });
    const { shows, unmount } = app.mount(app.streamOptions([]));
    await shows([1n]);
    app.first = [2n];
    await app.client.invalidateQueries();
    await shows([2n]);
    unmount();
    await app.closed();
    app.first = [3n, "end"];
    expect(await app.client.fetchQuery(app.streamOptions([]))).to.deep.equal([3n]);
  });

  const LOADERS = {
    ensureQueryData: (client, options) => client.ensureQueryData(options),
    "a static fetch": (client, options) => client.fetchQuery({ ...options, staleTime: "static" }),
  };
  for (const [name, load] of Object.entries(LOADERS)) {
    it(`gives ${name} the whole list where a part is cached or mounted, and takes a whole one as it is`, async () => {
      const app = setUp();
      const options = app.streamOptions([]);
      const left = app.mount(options);
      await left.shows([1n]);
      left.unmount();
      await app.closed();
      app.first = [2n, 3n, "end"];
      expect(await load(app.client, options)).to.deep.equal([2n, 3n]);
      expect([await load(app.client, options), app.opened]).to.deep.equal([[2n, 3n], 2]);
      app.first = [4n];
      await app.mount(options).shows([4n]);
      const loaded = load(app.client, options);
      await app.send(5n, "end");
      expect([await loaded, app.opened]).to.deep.equal([[4n, 5n], 3]);
    });
  }

  it("stays on the screen through cancelQueries though a prefetch began it, which still gets all of it", async () => {
    const app = setUp();
    const fetched = app.client.fetchQuery(app.streamOptions([]));
    const { observer, shows } = app.mount(app.streamOptions([]));
    await shows([1n]);
    const shown = new Set();
    observer.subscribe(({ data }) => shown.add(String(data)));
    app.first = [2n, "end"];
    await app.client.cancelQueries();
    expect(await fetched).to.deep.equal([2n]);
    expect([...shown])
      .to.include("2")
      .and.not.include("undefined");
    await app.client.cancelQueries();
    await turns();
    expect(app.opened).to.equal(2);
  });

  it("lets a prefetch fail, and then goes on for its mount", async () => {
    const app = setUp({ retry: 1 });
    const fetched = rejection(app.client.fetchQuery(app.streamOptions([])));
    const { result } = app.mount(app.streamOptions([]));
    for (let cut = 0; cut < 5; cut++) await app.send("unavailable");
    expect((await fetched).code).to.equal("unavailable");
    await app.send(2n, "end");
    await until(() => result().isSuccess && result().data.length === 2);
  });

  it("stays a whole list's fetch though a component's options have come onto its query", async () => {
    const app = setUp({ retry: 1 });
    const fetched = app.client.fetchQuery(app.streamOptions([]));
    const { unmount } = app.mount({ ...app.streamOptions([]), _optimisticResults: "optimistic" });
    await app.send("unavailable");
    await app.send(2n, "end");
    expect(await fetched).to.deep.equal([1n, 2n]);
    unmount();
    app.first = [3n, 4n, "end"];
    await app.client.invalidateQueries({ refetchType: "all" });
    expect(app.client.getQueryData(app.streamOptions([]).queryKey)).to.deep.equal([3n, 4n]);
  });

  it("has the last whole list again, as stale as it was, after a cancelled prefetch, and none after a failed one", async () => {
    const app = Object.assign(setUp({ staleTime: Infinity }), { first: ["forbidden"] });
    const options = app.streamOptions([]);
    await app.client.prefetchQuery(options);
    app.client.setQueryData(options.queryKey, []);
    app.first = [1n, "end"];
    const { shows, unmount } = app.mount(options);
    await shows([1n]);
    unmount();
    await app.client.invalidateQueries();
    app.first = [2n];
    const fetched = app.client.fetchQuery(options);
    await until(() => app.client.getQueryData(options.queryKey)[0] === 2n);
    await app.client.cancelQueries();
    expect([await fetched, app.client.getQueryState(options.queryKey).isInvalidated]).to.deep.equal([[1n], true]);
  });

  it("stores what reduce has made", async () => {
    const app = Object.assign(setUp(), { first: [1n, "end"] });
    const options = app.streamOptions([], { initialValue: new Set(), reduce: (all, item) => new Set(all).add(item) });
    await app.client.fetchQuery(options);
    const stored = JSON.stringify(encodeState(dehydrate(app.client), app.queries));
    expect(decodeState(JSON.parse(stored), app.queries).queries[0].state.data).to.deep.equal(new Set([1n]));
  });
});
