import { AsyncLocalStorage } from "node:async_hooks";
import { getEventListeners } from "node:events";
import { expect } from "chai";
import { ApiError, CallError, t } from "class-remoting";
import { withOptions } from "class-remoting/client";
import { createApi } from "class-remoting/server";
import { createTestClient } from "class-remoting/testing";
import { after, hurry, pass, pendingTimers, skipAhead, stopClock, turns } from "../support/clock.js";
import { aborted, collect, contract, never, rejection } from "../support/contracts.js";

const Api = contract({
  watch: { returns: t.stream(t.int), resumable: true },
  pay: { once: true, args: [t.string] },
  me: {},
});

const failure = (code) => new ApiError(code, "no");

/** Each opening takes the next of `lives`: the items that it gives, and then the code that it fails with. */
function setUp(lives, options = {}) {
  stopClock();
  const state = { tokens: [], refreshes: 0, admit: () => undefined };
  const api = createApi({ once: { caller: () => "" } })
    .use(async (call, next) => {
      state.tokens.push(call.headers.authorization);
      await state.admit(call);
      return next();
    })
    .fromContext(Api, (call) => ({
      me: async () => undefined,
      pay: (code) => Promise.reject(failure(code)),
      async *watch() {
        for (const step of lives.shift() ?? []) {
          if (step === "wait") await aborted(call.signal);
          if (step === "later") await turns().then(() => skipAhead(1000));
          else if (typeof step === "string") throw failure(step);
          else yield step;
        }
      },
    }));
  const auth = { token: () => `t${state.refreshes}`, refresh: () => void state.refreshes++, ...options.auth };
  return Object.assign(state, { api, client: createTestClient(api, Api, { ...options, auth }) });
}

describe("a resumable stream that has opened", () => {
  it("goes on trying for longer than its timeout", async () => {
    const state = setUp([[1, "unavailable"], [2]], { timeout: 50 });
    state.admit = () => state.tokens.length > 1 && state.tokens.length < 12 && Promise.reject(failure("unavailable"));
    expect(await hurry(collect(state.client.watch()))).to.deep.equal([1, 2]);
  });

  it("gives a slow server more time than a short timeout, and gives up a silent one where there is none", async () => {
    for (const [timeout, wait] of [
      [50, () => after(700)],
      [0, (count) => count === 2 && never()],
    ]) {
      const state = setUp([[1, "unavailable"], ...Array(9).fill([2])], { timeout });
      state.admit = () => state.tokens.length > 1 && wait(state.tokens.length);
      const items = collect(state.client.watch());
      await pass(50_000);
      expect(await items).to.deep.equal([1, 2]);
    }
  });

  it("goes on through a token that fails, unless that says that the user is signed out", async () => {
    const outcomeOf = (error) => {
      let asked = 0;
      const { client } = setUp([[1, "unavailable"], [2]], {
        auth: { token: () => (++asked === 2 ? Promise.reject(error) : "a") },
      });
      return hurry(collect(client.watch()).catch((thrown) => thrown === error));
    };
    for (const error of [new TypeError("Failed to fetch"), new CallError("network", ""), new CallError("internal", "")])
      expect(await outcomeOf(error)).to.deep.equal([1, 2]);
    for (const error of [new CallError("unauthenticated", ""), { digest: "NEXT_REDIRECT" }])
      expect(await outcomeOf(error)).to.equal(true);
  });

  it("refreshes its token each time that it expires in mid-stream", async () => {
    const state = setUp([[1, "unauthenticated"], [2, "unauthenticated"], [3]]);
    expect([await hurry(collect(state.client.watch())), state.tokens]).to.deep.equal([
      [1, 2, 3],
      ["Bearer t0", "Bearer t1", "Bearer t2"],
    ]);
  });

  it("ends if the new token is refused too", async () => {
    const inside = setUp([[1, "unauthenticated"], ["later", "unauthenticated"], ["unauthenticated"], [2]]);
    expect([(await hurry(rejection(collect(inside.client.watch())))).code, inside.refreshes]).to.deep.equal([
      "unauthenticated",
      2,
    ]);
    const before = setUp([[1, "unavailable"]]);
    before.admit = () => before.tokens.length > 1 && Promise.reject(failure("unauthenticated"));
    expect([(await hurry(rejection(collect(before.client.watch())))).code, before.refreshes]).to.deep.equal([
      "unauthenticated",
      1,
    ]);
  });

  it("refreshes again in a long absence, and goes on if a refresh finds no network", async () => {
    let refreshes = 0;
    const refresh = () => ++refreshes === 1 && Promise.reject(new CallError("network", ""));
    const state = setUp([[1, "unauthenticated"], [2]], { auth: { refresh } });
    const codes = [undefined, "unauthenticated", "unavailable", "unauthenticated"];
    state.admit = () => codes[state.tokens.length - 1] && Promise.reject(failure(codes[state.tokens.length - 1]));
    expect([await hurry(collect(state.client.watch())), refreshes]).to.deep.equal([[1, 2], 3]);
  });

  it("is not ended by a refresh that failed for another call long before", async () => {
    let refreshes = 0;
    const state = setUp([[1, "unauthenticated"], [2]], {
      auth: { refresh: () => ++refreshes === 1 && Promise.reject(new Error()) },
    });
    state.admit = ({ method }) => method.name === "me" && Promise.reject(failure("unauthenticated"));
    const items = state.client.watch();
    await items.next();
    await rejection(state.client.me());
    expect([await hurry(collect(items)), refreshes]).to.deep.equal([[2], 2]);
  });

  it("has its own refresh where another call's has expired too", async () => {
    const state = setUp([[1, "unauthenticated"], ["unauthenticated"], [2]]);
    state.admit = ({ method }) =>
      method.name === "me" && !state.refreshes && Promise.reject(failure("unauthenticated"));
    const items = state.client.watch();
    await items.next();
    await state.client.me();
    expect([await hurry(collect(items)), state.refreshes]).to.deep.equal([[2], 2]);
  });

  it("takes a quiet stream that has stood for a while as recovered", async () => {
    const state = setUp([...Array(4).fill([...Array(5).fill("later"), "unauthenticated"]), [1]]);
    expect(await hurry(collect(state.client.watch()))).to.deep.equal([1]);
  });

  it("waits longer after each opening that fails at once, and gives up each attempt that it leaves", async () => {
    const failing = setUp(Array(99).fill(["unavailable"]));
    void failing.client.watch().next();
    await pass(10_000);
    expect(failing.tokens.length).to.be.within(6, 9);
    const damaged = setUp([[1, "unavailable"], [2]]);
    const signal = new AbortController().signal;
    await hurry(collect(withOptions(damaged.client, { signal }).watch()));
    expect(getEventListeners(signal, "abort")).to.deep.equal([]);
  });

  it("ends at a 401 in mid-stream if the client has no auth", async () => {
    const { api } = setUp([[1, "unauthenticated"], [2]]);
    expect((await hurry(rejection(collect(createTestClient(api, Api).watch())))).code).to.equal("unauthenticated");
  });

  it("is not opened again if its reader leaves just as it fails", async () => {
    const state = setUp([[1, "unavailable"], [2]]);
    state.admit = () => state.tokens.length === 2 && Promise.reject(failure("unavailable"));
    const onResponse = ({ status }) => status === 503 && void items.return();
    const items = withOptions(state.client, { onResponse }).watch();
    expect([(await hurry(rejection(collect(items)))).code, state.tokens.length]).to.deep.equal(["aborted", 2]);
  });

  it("asks for its token in the async context that it began in, whoever reads it by then", async () => {
    const user = new AsyncLocalStorage();
    for (const [use, expected] of [
      [[], "ann"],
      [[(_, next) => next()], "caller"],
    ]) {
      const state = setUp([[1, "unavailable"], [2]], { use, auth: { token: () => user.getStore() } });
      const items = user.run("caller", state.client.watch);
      await user.run("ann", () => items.next());
      await hurry(user.run("bob", () => collect(items)));
      expect(state.tokens).to.deep.equal(Array(2).fill(`Bearer ${expected}`));
    }
  });

  it("counts neither a cut nor a token that has brought items as a refusal", async () => {
    const state = setUp([["unavailable"], ["unavailable"], ...Array(4).fill([1, "unauthenticated"]), [2]]);
    expect(await hurry(collect(state.client.watch()))).to.deep.equal([1, 1, 1, 1, 2]);
  });

  it("stops trying when its reader leaves", async () => {
    const state = setUp([
      [1, "unavailable"],
      [2, "wait"],
    ]);
    const items = state.client.watch();
    await items.next();
    const next = rejection(items.next());
    await pass(10);
    await items.return();
    expect([(await next).code, pendingTimers(), state.tokens.length]).to.deep.equal(["aborted", 0, 1]);
  });
});

describe("a failure that a once method has recorded", () => {
  for (const code of ["unavailable", "unauthenticated"]) {
    it(`is not tried again once it is replayed: ${code}`, async () => {
      const state = setUp([], { retry: { attempts: 5 } });
      expect([(await hurry(rejection(state.client.pay(code)))).code, state.tokens.length]).to.deep.equal([code, 2]);
    });
  }
});
