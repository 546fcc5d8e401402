// An application's life against TanStack's own core and persister, at the lowest version that we allow and at the highest.
import { EventEmitter, on } from "node:events";
import http from "node:http";
import { createRequire } from "node:module";
import { expect } from "chai";
import { contract, t } from "class-remoting";
import { createClient } from "class-remoting/fetch-client";
import { toNodeHandler } from "class-remoting/node";
import { createQueries, decodeState, encodeState } from "class-remoting/query";
import { createApi, createTopic } from "class-remoting/server";
import fc from "fast-check";
import { SEED } from "../support/arbitraries.js";
import { sleep, until, watched } from "../support/contracts.js";
import { listen } from "../support/http.js";

const require = createRequire(new URL("packages/", import.meta.url));

const Bank = contract("Bank", {
  total: { returns: t.int },
  watch: { returns: t.stream(t.int) },
  resume: { returns: t.stream(t.int), resumable: true },
  pay: { args: [t.int64], once: true, invalidates: ["total", "watch"] },
});

async function startServer() {
  const state = { paid: [], open: 0, losesNextAnswer: undefined };
  const [changes, topic] = [new EventEmitter().setMaxListeners(0), createTopic("totals", t.int)];
  async function* counted(items) {
    state.open++;
    try {
      yield* items;
    } finally {
      state.open--;
    }
  }
  async function* watch({ signal }) {
    const later = on(changes, "total", { signal });
    yield state.paid.length;
    for await (const [total] of later) yield total;
  }
  async function* resume(call) {
    if (call.cursor === undefined) {
      call.cursor = await topic.cursor("all");
      yield state.paid.length;
    }
    yield* topic.subscribe("all", call);
  }
  const api = createApi({ once: { caller: () => "" } }).fromContext(Bank, (call) => ({
    total: async () => state.paid.length,
    watch: () => counted(watch(call)),
    resume: () => counted(resume(call)),
    async pay(id) {
      const total = state.paid.push(id);
      changes.emit("total", total);
      await topic.publish("all", total);
      state.losesNextAnswer?.();
    },
  }));
  const server = http.createServer(toNodeHandler(api));
  const baseUrl = await listen(server);
  const stop = () => api.close().then(() => server.close().closeAllConnections());
  return Object.assign(state, { baseUrl, stop, cut: () => server.closeAllConnections() });
}

const QUERIES = {
  total: (bank) => bank.total.queryOptions([]),
  watch: (bank) => bank.watch.liveOptions([]),
  resume: (bank) => bank.resume.liveOptions([]),
  list: (bank) => bank.watch.streamOptions([], { select: (all) => all.at(-1) }),
};

const step = fc.oneof(
  {
    weight: 4,
    arbitrary: fc.tuple(
      fc.constantFrom("mount", "mount", "unmount", "remount"),
      fc.constantFrom(...Object.keys(QUERIES)),
    ),
  },
  {
    weight: 6,
    arbitrary: fc.tuple(
      fc.constantFrom("pay", "payAndLose", "cut", "reload", "offline", "online", "invalidate", "cancel"),
    ),
  },
);
const life = fc.record({
  staleTime: fc.constantFrom(0, Infinity),
  steps: fc.array(fc.tuple(step, fc.constantFrom(0, 0, 1, 10)), { minLength: 8, maxLength: 24 }),
});

for (const suffix of ["-lowest", ""]) {
  const { MutationObserver, onlineManager, QueryClient, QueryObserver } = require(`@tanstack/query-core${suffix}`);
  const persisting = require(`@tanstack/query-persist-client-core${suffix}`);
  const { version } = require(`@tanstack/query-core${suffix}/package.json`);

  /** One load of the page. What it does after it is closed reaches nothing. */
  async function openPage(baseUrl, staleTime, storage) {
    let isClosed = false;
    const fetchWhileOpen = (url, init) => (isClosed ? new Promise(() => {}) : fetch(url, init));
    const bank = createQueries(createClient(Bank, { baseUrl, fetch: fetchWhileOpen, timeout: 0 }));
    const common = { retry: true, retryDelay: 2, gcTime: Infinity };
    const client = new QueryClient({ defaultOptions: { queries: { ...common, staleTime }, mutations: common } });
    client.setMutationDefaults(bank.pay.queryKey(), bank.pay.mutationOptions());
    const persister = {
      persistClient: (all) =>
        void (storage.text = JSON.stringify({ ...all, clientState: encodeState(all.clientState, bank) })),
      restoreClient() {
        const all = storage.text && JSON.parse(storage.text);
        return all && { ...all, clientState: decodeState(all.clientState, bank) };
      },
      removeClient: () => expect.fail("the stored state could not be read"),
    };
    await persisting.persistQueryClientRestore({ queryClient: client, persister });
    // A mutation that is under way is stored too, and sent again after a reload.
    const dehydrateOptions = { shouldDehydrateMutation: ({ state }) => state.status === "pending" };
    const stopSaving = persisting.persistQueryClientSubscribe({ queryClient: client, persister, dehydrateOptions });
    client.mount();
    for (const mutation of client.getMutationCache().getAll()) mutation.continue().catch(() => undefined);

    const mounted = new Map();
    const unmount = (name) => (mounted.get(name)?.destroy(), mounted.delete(name));
    function mount(name) {
      if (!mounted.has(name)) mounted.set(name, new QueryObserver(client, QUERIES[name](bank)));
      mounted.get(name).subscribe(() => undefined);
    }
    function close() {
      isClosed = true;
      stopSaving();
      [...mounted.keys()].forEach(unmount);
      client.unmount();
    }
    return { bank, client, mounted, mount, unmount, close };
  }

  async function live({ staleTime, steps }) {
    const [server, storage, waits] = [await startServer(), {}, []];
    let page = await openPage(server.baseUrl, staleTime, storage);
    let payments = 0;
    const acts = {
      mount: (name) => page.mount(name),
      unmount: (name) => page.unmount(name),
      remount: (name) => (page.mount(name), page.mounted.get(name).destroy(), page.mount(name)),
      pay: () =>
        void waits.push(
          watched(new MutationObserver(page.client, page.bank.pay.mutationOptions()).mutate([BigInt(++payments)])),
        ),
      payAndLose() {
        server.losesNextAnswer = () => ((server.losesNextAnswer = undefined), acts.offline());
        acts.pay();
      },
      cut: () => server.cut(),
      offline: () => (onlineManager.setOnline(false), server.cut()),
      online: () => onlineManager.setOnline(true),
      invalidate: () => void waits.push(watched(page.client.invalidateQueries())),
      cancel: () => void waits.push(watched(page.client.cancelQueries({ queryKey: page.bank.watch.queryKey() }))),
      async reload() {
        const names = [...page.mounted.keys()];
        page.close();
        waits.length = 0;
        page = await openPage(server.baseUrl, staleTime, storage);
        names.forEach(page.mount);
      },
    };
    try {
      for (const [[act, name], pause] of steps) {
        await acts[act](name);
        if (pause) await sleep(pause);
      }
      server.losesNextAnswer = undefined;
      acts.online();
      await until(() => !page.client.isMutating() && waits.every(({ isSettled }) => isSettled));
      expect(waits.filter(({ error }) => error)).to.deep.equal([]);
      expect(server.paid.map(Number).sort((a, b) => a - b)).to.deep.equal(
        [...Array(payments).keys()].map((n) => n + 1),
      );
      const followed = [...page.mounted].filter(([name]) => name !== "total");
      await until(() => followed.every(([, observer]) => observer.getCurrentResult().data === payments));
      await until(() => server.open === followed.length);
      page.close();
      await until(() => server.open === 0);
    } finally {
      page.close();
      acts.online();
      await server.stop();
    }
  }

  describe(`TanStack Query ${version}`, () => {
    it("has its mounted live queries current, nothing hanging, and each payment made once", () =>
      fc.assert(fc.asyncProperty(life, live), { seed: SEED, numRuns: 80, endOnFailure: true }));
  });
}
