import { inspect } from "node:util";
import { expect } from "chai";
import { ApiError, t } from "class-remoting";
import { createClient } from "class-remoting/client";
import { koaContext } from "class-remoting/koa";
import { createApi, provider } from "class-remoting/server";
import { createTestClient } from "class-remoting/testing";
import { contract, rejection, sleep } from "../support/contracts.js";
import { post, serve } from "../support/http.js";

const Contract = contract({ echo: { args: [t.int], returns: t.string, meta: { role: "admin" } } });

function setUp(method, options = {}) {
  const errors = [];
  const api = createApi({ onError: (error) => void errors.push(error.message), ...options }).fromContext(
    Contract,
    (call) => ({ echo: async (value) => method(call, value) }),
  );
  return { api, errors, client: createTestClient(api, Contract) };
}

describe("providers", () => {
  let steps;
  beforeEach(() => (steps = []));
  const tracked = (name, create = () => {}, dispose = () => {}) =>
    provider(async (call) => (await create(call), steps.push(`create ${name}`), name), {
      dispose: async (value, { failed }) => (
        await sleep(1),
        steps.push(`dispose ${value} ${failed ? "failed" : "ok"}`),
        dispose()
      ),
    });
  const boom = () => Promise.reject(new Error("boom"));

  it("are made once, on first use, and disposed in reverse before the answer", async () => {
    const pool = tracked("pool");
    const tx = tracked("tx", ({ get }) => get(pool));
    expect(
      await setUp(async (call) => (await Promise.all([call.get(tx), call.get(tx), call.get(pool)])).join()).client.echo(
        1,
      ),
    ).to.equal("tx,tx,pool");
    expect(steps).to.deep.equal(["create pool", "create tx", "dispose tx ok", "dispose pool ok"]);
  });

  it("are told of every kind of failure", async () => {
    const tx = tracked("tx");
    for (const [body, echo] of [
      ["[1]", boom],
      ['["x"]', () => "a"],
      ["[1]", () => 5],
    ]) {
      await post(
        createApi({ onError() {} }).fromContext(Contract, async (call) => (await call.get(tx), { echo })),
        body,
      );
      expect(steps.splice(0)).to.deep.equal(["create tx", "dispose tx failed"]);
    }
  });

  it("fail the call if a commit fails, and the rest are still disposed", async () => {
    const [pool, tx] = [tracked("pool"), tracked("tx", undefined, boom)];
    const { client, errors } = setUp(async (call) => (await call.get(pool)) + (await call.get(tx)));
    expect((await rejection(client.echo(1))).status).to.equal(500);
    expect([steps.slice(2), errors]).to.deep.equal([["dispose tx ok", "dispose pool failed"], ["boom"]]);
  });

  it("keep the first error as the answer when a rollback fails too", async () => {
    const { client, errors } = setUp(async (call) => {
      await call.get(tracked("tx", undefined, boom));
      throw new ApiError("conflict", "first");
    });
    expect([(await rejection(client.echo(1))).message, errors]).to.deep.equal(["first", ["boom"]]);
  });

  it("are disposed even if the call did not wait for them, and none is made after it", async () => {
    let kept;
    await setUp((call) => (void (kept = call).get(tracked("slow", () => sleep(20))), "a")).client.echo(1);
    expect((await rejection(kept.get(tracked("late")))).message).to.include("has ended");
    expect(steps).to.deep.equal(["create slow", "dispose slow ok"]);
  });

  it("report a circle, and the provider of another host", async () => {
    const a = provider((call) => call.get(b));
    const b = provider((call) => call.get(a));
    const { client, errors } = setUp((call, which) => call.get(which ? a : koaContext));
    for (const which of [1, 0]) await rejection(client.echo(which));
    expect(errors.join()).to.match(/in a circle.*belongs to class-remoting\/koa/);
  });

  it("can be replaced in a test client", async () => {
    const user = tracked("real");
    const { api } = setUp((call) => call.get(provider(async (call) => `Hi ${await call.get(user)}`)));
    expect(await createTestClient(api, Contract, { providers: [[user, "stand-in"]] }).echo(1)).to.equal("Hi stand-in");
    expect(steps).to.deep.equal([]);
  });

  it("never cross between 200 concurrent calls", async () => {
    let arrived = 0;
    let release;
    const together = new Promise((resolve) => (release = resolve));
    const user = provider(async (call) => (await sleep(arrived % 5), call.headers["x-user"]));
    const { api } = setUp(async (call, value) => {
      const before = await call.get(user);
      if (++arrived === 200) release();
      await together;
      return `${value} ${before} ${await call.get(user)} ${call.headers["x-user"]}`;
    });
    const baseUrl = await serve(api);
    const ids = Array.from({ length: 200 }, (_, id) => id);
    const answers = await Promise.all(
      ids.map((id) => createClient(Contract, { baseUrl, headers: { "X-User": `u${id}` } }).echo(id)),
    );
    expect(answers).to.deep.equal(ids.map((id) => `${id} u${id} u${id} u${id}`));
  });
});

describe("middleware", () => {
  it("runs in order around the method, and sees the call", async () => {
    const steps = [];
    const { api, client } = setUp(() => (steps.push("method"), "a"));
    api
      .use(async (call, next) => {
        steps.push([call.service, call.method.name, call.method.meta.role, call.path].join());
        await next();
        steps.push("after");
      })
      .use(async (_, next) => `${await next()}!`);
    expect(await client.echo(1)).to.equal("a!");
    expect(steps).to.deep.equal(["Api,echo,admin,/Api/echo", "method", "after"]);
  });

  it("and the implementation's builder come before the arguments, so 401 comes before 400", async () => {
    const refuse = () => Promise.reject(new ApiError("unauthenticated", "who?"));
    for (const api of [setUp(() => "a").api.use(refuse), createApi().fromContext(Contract, refuse)])
      expect((await post(api, "[broken")).status).to.equal(401);
  });

  it("may answer by itself, or turn an error into another", async () => {
    expect(
      (
        await post(
          setUp(() => "a").api.use(() => "cached"),
          "[1]",
        )
      ).json,
    ).to.equal("cached");
    const translating = (_, next) => next().catch(() => Promise.reject(new ApiError("conflict", "translated")));
    expect((await post(setUp(() => JSON.parse("{")).api.use(translating), "[1]")).status).to.equal(409);
  });

  it("cannot lose a call by forgetting next(), or run it twice", async () => {
    let runs = 0;
    for (const [middleware, message] of [
      [() => {}, "neither called next()"],
      [(_, next) => next().then(next), "twice"],
    ]) {
      const { api, errors } = setUp(() => `${++runs}`);
      expect((await post(api.use(middleware), "[1]")).status).to.equal(500);
      expect(errors[0]).to.include(message);
    }
    expect(
      (
        await post(
          setUp(() => `${++runs}`).api.use((_, next) => void next()),
          "[1]",
        )
      ).json,
    ).to.equal("2");
  });
});

describe("a call", () => {
  it("refuses a header that would split the response, and a status that is none", async () => {
    for (const act of [
      (response) => response.headers.set("x-a", "1\r\nx-b: 2"),
      (response) => response.headers.append("x a", "1"),
      (response) => (response.status = 99),
    ]) {
      const { status, headers } = await post(setUp((call) => (act(call.response), "a")).api, "[1]");
      expect([status, headers["x-b"]]).to.deep.equal([500, undefined]);
    }
  });

  it("keeps its headers on a failure, but not its caching", async () => {
    const { api } = setUp(({ response }) => {
      response.headers.set("Retry-After", "3");
      response.headers.set("Cache-Control", "max-age=60");
      throw new ApiError("rate_limited", "slow down");
    });
    expect((await post(api, "[1]")).headers).to.include({ "retry-after": "3", "cache-control": "no-store" });
  });

  it("shows no credential when it is printed", async () => {
    const { api } = setUp((call) => inspect(call, { depth: 3 }));
    expect(await createTestClient(api, Contract, { auth: { token: () => "hunter2" } }).echo(1))
      .to.include("/Api/echo")
      .and.not.include("hunter2");
  });
});
