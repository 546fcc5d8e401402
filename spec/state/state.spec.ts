import { expect } from "chai";
import { ApiCall, Cmd, createStore, RemoteData } from "class-remoting/state";
import { printedErrors, sleep } from "../support/contracts.js";

const { notStarted, loaded, startLoading, fail } = RemoteData;
const STATES = [
  notStarted(),
  startLoading(notStarted()),
  startLoading(loaded(2)),
  loaded(2),
  fail(notStarted(), "e"),
  fail(startLoading(loaded(2)), "e"),
];
const each = (change) => STATES.map((state) => change(state));

describe("RemoteData", () => {
  it("keeps earlier data while loading and after a failure", () => {
    expect(STATES).to.deep.equal([
      { tag: "NotStarted" },
      { tag: "Loading" },
      { tag: "Loading", data: 2 },
      { tag: "Loaded", data: 2 },
      { tag: "Failed", error: "e" },
      { tag: "Failed", error: "e", data: 2 },
    ]);
    expect(startLoading(STATES[5])).to.deep.equal({ tag: "Loading", data: 2 });
    expect(RemoteData.isRefreshing(startLoading(loaded(undefined)))).to.equal(true);
  });

  it("answers each question in each state", () => {
    const row = (test) => each(test).map(Number).join("");
    const { hasStarted, hasLoaded, hasData, isLoading, isRefreshing, exists } = RemoteData;
    const tests = [
      hasStarted,
      hasLoaded,
      hasData,
      isLoading,
      isRefreshing,
      (state) => exists(state, (n) => n === 2),
      (state) => exists(state, (n) => n === 3),
    ];
    expect(tests.map(row)).to.deep.equal(["011111", "000100", "001101", "011000", "001000", "001101", "000000"]);
  });

  it("maps, binds, unwraps and matches", () => {
    const tenfold = each((state) => ("data" in state ? { ...state, data: 20 } : state));
    expect(each((state) => RemoteData.map(state, (n) => n * 10))).to.deep.equal(tenfold);
    expect(each((state) => RemoteData.bind(state, (n) => loaded(n * 10)))).to.deep.equal(tenfold);
    expect(RemoteData.bind(loaded(2), notStarted)).to.deep.equal({ tag: "NotStarted" });
    expect(each((state) => RemoteData.defaultValue(state, 0))).to.deep.equal([0, 0, 2, 2, 0, 2]);
    expect(each(RemoteData.toOption)).to.deep.equal([undefined, undefined, 2, 2, undefined, 2]);
    const cases = {
      NotStarted: () => "n",
      Loading: (n = "") => `l${n}`,
      Loaded: (n) => `d${n}`,
      Failed: (error, n = "") => `${error}${n}`,
    };
    expect(each((state) => RemoteData.match(state, cases))).to.deep.equal(["n", "l", "l2", "d2", "e", "e2"]);
  });
});

describe("commands", () => {
  const double = async (n) => n * 2;
  const reject = (n) => Promise.reject(`error ${n}`);
  const raise = (n) => {
    throw `error ${n}`;
  };
  const [ok, bad] = [(value) => `ok ${value}`, (error) => `bad ${error}`];

  async function run(command) {
    const reported = [];
    const store = createStore({
      init: () => [[], command],
      update: (message, seen) => [[...seen, message], Cmd.none],
      onError: (error) => reported.push(error),
    });
    await sleep(0);
    return [store.getSnapshot(), reported];
  }

  const CASES = {
    none: [Cmd.none, [], []],
    "either, succeeding": [Cmd.either(double, 2, ok, bad), ["ok 4"], []],
    "either, rejecting": [Cmd.either(reject, 2, ok, bad), ["bad error 2"], []],
    "either, throwing at once": [Cmd.either(raise, 2, ok, bad), ["bad error 2"], []],
    "either, with a success handler that throws": [Cmd.either(double, 2, raise, bad), [], ["error 4"]],
    "perform, succeeding": [Cmd.perform(double, 2, ok), ["ok 4"], []],
    "perform, rejecting": [Cmd.perform(reject, 2, ok), [], ["error 2"]],
    "attempt, succeeding": [Cmd.attempt(double, 2, bad), [], []],
    "attempt, rejecting": [Cmd.attempt(reject, 2, bad), ["bad error 2"], []],
    "result, succeeding": [Cmd.result(double, 2), [4], []],
    "result, rejecting": [Cmd.result(reject, 2), [], ["error 2"]],
    "batch and map": [
      Cmd.map(Cmd.batch([Cmd.result(double, 1), Cmd.result(reject, 2), Cmd.result(double, 3)]), ok),
      ["ok 2", "ok 6"],
      ["error 2"],
    ],
  };
  for (const [name, [command, messages, reported]] of Object.entries(CASES))
    it(name, async () => expect(await run(command)).to.deep.equal([messages, reported]));

  it("an error with no handler at all goes to the console", async () => {
    const printed = await printedErrors(
      async () => (createStore({ init: () => [0, Cmd.perform(reject, 1, ok)], update: () => [0, Cmd.none] }), sleep(0)),
    );
    expect(printed).to.deep.equal([["error 1"]]);
  });
});

describe("a store", () => {
  it("carries a call from start to finish", async () => {
    const { dispatch, subscribe, getSnapshot } = createStore({
      init: () => [notStarted(), Cmd.none],
      update: (call, model) =>
        call.tag === "Start"
          ? [startLoading(model), Cmd.perform(async (n) => n + 1, call.input, ApiCall.finished)]
          : [loaded(call.output), Cmd.none],
    });
    const seen = [];
    subscribe(() => seen.push(getSnapshot()));
    dispatch(ApiCall.start(1));
    await sleep(0);
    expect(seen).to.deep.equal([{ tag: "Loading" }, { tag: "Loaded", data: 2 }]);
    expect(getSnapshot()).to.equal(seen[1]);
  });

  it("takes messages in order, tells only of changes, and outlives an update that throws", () => {
    const [errors, seen] = [[], []];
    const store = createStore({
      init: () => ["", Cmd.none],
      update: (text, model) => [model + text.trim(), Cmd.none],
      onError: (error) => errors.push(error.name),
    });
    store.subscribe(() => store.getSnapshot() === "a" && store.dispatch("b"));
    const unsubscribe = store.subscribe(() => seen.push(store.getSnapshot()));
    for (const message of ["a", "", null, "c"]) store.dispatch(message);
    unsubscribe();
    store.dispatch("d");
    expect([seen, errors, store.getSnapshot()]).to.deep.equal([["a", "ab", "abc"], ["TypeError"], "abcd"]);
  });
});
