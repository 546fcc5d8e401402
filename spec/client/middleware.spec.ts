import { AsyncLocalStorage } from "node:async_hooks";
import { expect } from "chai";
import { ApiError, t } from "class-remoting";
import { createClient, withOptions } from "class-remoting/client";
import { createApi } from "class-remoting/server";
import { createTestClient } from "class-remoting/testing";
import { hurry, pass, pendingTimers, stopClock, turns } from "../support/clock.js";
import { aborted, collect, contract, gate, never, rejection, until } from "../support/contracts.js";
import { portTo, serveSockets, socketTo } from "../support/sockets.js";
import { TRANSPORTS } from "../support/transports.js";

const Api = contract({
  echo: { args: [t.date], returns: t.date, idempotent: true, meta: { kind: "read" } },
  pay: { once: true, returns: t.int },
  wait: {},
  ticks: { returns: t.stream(t.int) },
});

function setUp() {
  const state = { headers: [], refusals: [], payments: 0, open: 0 };
  const api = createApi({ once: { caller: () => "" } })
    .use((call, next) => {
      state.headers.push(call.headers["x-tenant"]);
      return state.refusals.length ? Promise.reject(new ApiError(state.refusals.shift(), "no")) : next();
    })
    .fromContext(Api, (call) => ({
      echo: async (date) => date,
      pay: async () => ++state.payments,
      wait: () => aborted(call.signal),
      async *ticks() {
        state.open++;
        try {
          yield 1;
          await aborted(call.signal);
        } finally {
          state.open--;
        }
      },
    }));
  const clientWith = (use, options = {}) => createTestClient(api, Api, { use, ...options });
  return Object.assign(state, { api, clientWith });
}

const over = (transportTo) => async (api) => {
  const transport = await transportTo(api);
  return (Contract, options) => createClient(Contract, { transport, ...options });
};
const ALL = { ...TRANSPORTS, port: over(portTo), socket: over(async (api) => socketTo((await serveSockets(api)).url)) };

async function* doubled(items) {
  for await (const item of items) yield 2 * item;
}

describe("client middleware", () => {
  for (const [name, connect] of Object.entries(ALL)) {
    it(`runs once around retries and a refresh, in its caller's context, over ${name}`, async () => {
      const [state, tenant, steps] = [setUp(), new AsyncLocalStorage(), []];
      const outer = async (call, next) => {
        steps.push([call.service, call.method.name, call.method.meta, call.args, call.signal.aborted]);
        call.headers["X-Tenant"] = tenant.getStore();
        const result = await next();
        return call.method.streams ? doubled(result) : [result];
      };
      const inner = (_, next) => (steps.push("inner"), next());
      const auth = { token: () => "a", refresh() {} };
      const client = (await connect(state.api))(Api, {
        use: [outer, inner],
        auth,
        retry: { attempts: 2 },
        headers: { "x-tenant": "none" },
      });
      state.refusals.push("unauthenticated", "unavailable");
      expect(await tenant.run("a", () => client.echo(new Date(5)))).to.deep.equal([new Date(5)]);
      const ticks = tenant.run("b", () => client.ticks());
      await turns();
      expect(steps).to.deep.equal([["Api", "echo", { kind: "read" }, [new Date(5)], false], "inner"]);
      expect((await tenant.run("c", () => ticks.next())).value).to.equal(2);
      expect(state.headers).to.deep.equal(["a", "a", "a", "b"]);
      const quiet = rejection(ticks.next());
      await ticks.return();
      expect((await quiet).code).to.equal("aborted");
      await until(() => !state.open);
    });
  }

  it("may answer by itself, and sees each failure, a timeout and a refused argument included", async () => {
    const state = setUp();
    stopClock();
    const client = state.clientWith([(call, next) => (call.method.once ? 7 : next().catch(({ code }) => code))]);
    const outcomes = [
      await client.pay(),
      await client.echo("no date"),
      await hurry(withOptions(client, { timeout: 50 }).wait()),
    ];
    expect([outcomes, state.payments, pendingTimers()]).to.deep.equal([[7, "invalid_argument", "timeout"], 0, 0]);
  });

  it("may send again, with the same key and a deadline of its own", async () => {
    const state = setUp();
    const twice = state.clientWith([async (_, next) => [await next(), await next()]]);
    expect([await twice.pay(), await twice.pay()]).to.deep.equal([
      [1, 1],
      [2, 2],
    ]);
    stopClock();
    const again = state.clientWith([(_, next) => next().catch(next)], { timeout: 1000 });
    expect((await hurry(rejection(again.wait()))).code).to.equal("timeout");
    expect(state.headers).to.have.length(6);
  });

  it("that waits is ended by the deadline or the signal, and its call is then never sent", async () => {
    const [state, release, controller] = [setUp(), gate(), new AbortController()];
    const client = state.clientWith([(_, next) => release.then(next).catch(next)], { timeout: 1000 });
    stopClock();
    const calls = [withOptions(client, { signal: controller.signal }).pay(), client.pay(), collect(client.ticks())].map(
      rejection,
    );
    controller.abort();
    await pass(1000);
    release.open();
    await turns();
    expect([(await Promise.all(calls)).map(({ code }) => code), state.headers]).to.deep.equal([
      ["aborted", "timeout", "timeout"],
      [],
    ]);
  });

  it("counts towards the call's deadline, but not towards a stream's life", async () => {
    const state = setUp();
    stopClock();
    const client = state.clientWith([(_, next) => new Promise((resolve) => setTimeout(resolve, 600)).then(next)], {
      timeout: 1000,
    });
    const [waiting, ticks] = [rejection(client.wait()), client.ticks()];
    const first = ticks.next();
    await pass(1000);
    expect([(await waiting).code, (await first).value, state.open]).to.deep.equal(["timeout", 1, 1]);
    await ticks.return();
  });

  it("has a stream closed that it began and did not pass on, or while it waits", async () => {
    const state = setUp();
    const peeking = state.clientWith([async (_, next) => void (await (await next()).next())]);
    expect((await rejection(collect(peeking.ticks()))).message).to.include("Middleware gave no stream for Api.ticks");
    await until(() => !state.open);
    const ticks = state.clientWith([never]).ticks();
    const first = rejection(ticks.next());
    await ticks.return();
    expect((await first).code).to.equal("aborted");
  });

  it("that waits sends the arguments as they were when the method was called", async () => {
    const [client, date] = [setUp().clientWith([async (_, next) => (await 0, next())]), new Date(5)];
    const echoed = client.echo(date);
    date.setTime(6);
    expect(await echoed).to.deep.equal(new Date(5));
  });

  it("leaves no timer for a stream that is open", async () => {
    stopClock();
    const ticks = setUp()
      .clientWith([(_, next) => next()])
      .ticks();
    await ticks.next();
    await ticks.return();
    await until(() => !pendingTimers());
  });

  it("that has answered by itself may send the call later, with a deadline", async () => {
    let send;
    stopClock();
    await setUp()
      .clientWith([(_, next) => void (send = next)], { timeout: 50 })
      .wait();
    expect((await hurry(rejection(send()))).code).to.equal("timeout");
  });

  it("cannot open a stream that its reader has left", async () => {
    const [state, release] = [setUp(), gate()];
    async function* later(_, next) {
      yield* await release.then(next);
    }
    const ticks = state.clientWith([later]).ticks();
    const first = rejection(ticks.next());
    await turns();
    const left = ticks.return();
    release.open();
    await left;
    expect([(await first).code, state.headers]).to.deep.equal(["aborted", []]);
  });

  it("must be a list of functions", () => {
    for (const use of [() => {}, [undefined]]) expect(() => createClient(Api, { use })).to.throw("use must be a list");
  });
});
