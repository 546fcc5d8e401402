import { expect } from "chai";
import { ApiError, CallError, t } from "class-remoting";
import { attempt, withOptions } from "class-remoting/client";
import { createApi } from "class-remoting/server";
import { pass, pendingTimers, stopClock } from "../support/clock.js";
import { collect, contract, rejection, sleep, until } from "../support/contracts.js";
import { listen } from "../support/http.js";
import { HTTP_CLIENTS, TRANSPORTS } from "../support/transports.js";

for (const [transport, connect] of Object.entries(TRANSPORTS)) {
  describe(`over ${transport}, auth`, () => {
    const Contract = contract({ echo: { args: [t.int], returns: t.int }, ticks: { returns: t.stream(t.int) } });
    let createClient, received, token, refreshes;

    before(async () => {
      const api = createApi().fromValue(Contract, {
        echo: async (value) => value,
        async *ticks() {
          yield 1;
        },
      });
      createClient = await connect(
        api.use(async ({ headers }, next) => {
          if (received.push(headers.authorization) % 10 === 0) await sleep(150);
          if (headers.authorization !== "Bearer fresh") throw new ApiError("unauthenticated", "expired");
          return next();
        }),
      );
    });
    beforeEach(() => ([received, token, refreshes] = [[], "stale", 0]));

    const authWith = (refresh) => ({ token: async () => token, refresh: async () => (refreshes++, refresh()) });
    const fifty = (call) => Promise.all(Array.from({ length: 50 }, (_, index) => attempt(call(index))));

    it("fifty calls that meet a 401 cause one refresh, late ones and other clients' included", async () => {
      const auth = authWith(async () => (await sleep(10), (token = "fresh")));
      const outcomes = await fifty((index) => createClient(Contract, { auth }).echo(index));
      expect(outcomes.map(({ value }) => value)).to.deep.equal([...Array(50).keys()]);
      expect([refreshes, received.length]).to.deep.equal([1, 100]);
    });

    it("a refresh that fails rejects them all, and a later call tries again", async () => {
      const cause = new Error("revoked");
      const client = createClient(Contract, {
        auth: authWith(() => (refreshes === 1 ? Promise.reject(cause) : (token = "fresh"))),
      });
      for (const { error } of await fifty(client.echo))
        expect(error).to.be.instanceOf(CallError).and.include({ code: "unauthenticated", cause });
      expect([refreshes, received.length]).to.deep.equal([1, 50]);
      expect([await client.echo(1), refreshes]).to.deep.equal([1, 2]);
    });

    it("a call is sent only once more", async () => {
      expect((await rejection(createClient(Contract, { auth: authWith(() => {}) }).echo(1))).message).to.equal(
        "expired",
      );
      expect([refreshes, received.length]).to.deep.equal([1, 2]);
    });

    it("a refresh through the same client does not wait for itself", async () => {
      const client = createClient(Contract, { auth: authWith(() => client.echo(0)) });
      expect([(await rejection(client.echo(1))).code, refreshes]).to.deep.equal(["unauthenticated", 1]);
    });

    it("refreshes for a stream too", async () => {
      expect(await collect(createClient(Contract, { auth: authWith(() => (token = "fresh")) }).ticks())).to.deep.equal([
        1,
      ]);
    });

    it("sends no header without a token, and nothing twice without refresh", async () => {
      await rejection(createClient(Contract, { auth: { token: () => undefined } }).echo(1));
      expect(received).to.deep.equal([undefined]);
    });
  });
}

for (const [transport, createClient] of Object.entries(HTTP_CLIENTS)) {
  describe(`over ${transport}, retry`, () => {
    const Contract = contract({ read: { returns: t.int, idempotent: true }, charge: { returns: t.int } });

    /** Answers with each status in turn and then 200; 0 drops the connection. */
    async function flaky(statuses, options = {}, retryAfter = "0") {
      const state = { requests: 0 };
      const baseUrl = await listen((request, response) => {
        const status = statuses[state.requests++] ?? 200;
        if (status) response.writeHead(status, { "retry-after": retryAfter }).end("1");
        else request.socket.destroy();
      });
      return Object.assign(state, { client: createClient(Contract, { baseUrl, retry: { attempts: 3 }, ...options }) });
    }

    for (const status of [0, 429, 502, 503, 504]) {
      it(`${status || "a dropped connection"} is retried for an idempotent method, and never for another`, async () => {
        const [safe, unsafe] = [await flaky([status, status]), await flaky([status])];
        expect([await safe.client.read(), safe.requests]).to.deep.equal([1, 3]);
        expect([(await attempt(unsafe.client.charge())).ok, unsafe.requests]).to.deep.equal([false, 1]);
      });
    }

    it("stops after its attempts, and is off unless asked for or on any other status", async () => {
      for (const [statuses, options, requests] of [
        [[503, 503, 503], {}, 3],
        [[503], { retry: undefined }, 1],
        [[500], {}, 1],
        [[409], {}, 1],
      ]) {
        const server = await flaky(statuses, options);
        expect([(await rejection(server.client.read())).status, server.requests]).to.deep.equal([
          statuses[0],
          requests,
        ]);
      }
    });

    it("waits as Retry-After asks, within the deadline", async () => {
      for (const retryAfter of ["3", new Date(Date.now() + 60_000).toUTCString()]) {
        const server = await flaky([429], {}, retryAfter);
        stopClock();
        const failure = rejection(withOptions(server.client, { timeout: 600 }).read());
        // The deadline's, and the wait's.
        await until(() => pendingTimers() > 1 && server.requests);
        await pass(600);
        expect([(await failure).code, server.requests]).to.deep.equal(["timeout", 1]);
      }
    });

    it("caps Retry-After", async () => {
      const { client } = await flaky([503], { timeout: 0 }, "86400");
      stopClock();
      const answer = client.read();
      await until(pendingTimers);
      await pass(5000);
      expect(await answer).to.equal(1);
    });
  });
}
