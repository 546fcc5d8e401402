import { expect } from "chai";
import { ApiError, field, t } from "class-remoting";
import { createClient, withOptions } from "class-remoting/client";
import { toFetchHandler } from "class-remoting/fetch";
import { createApi, provider } from "class-remoting/server";
import { after, hurry, stopClock } from "../support/clock.js";
import { aborted, collect, contract, make, rejection, until } from "../support/contracts.js";
import { answering, listen, request, serve } from "../support/http.js";

class Halted extends Error {
  @field(t.int) at;
}

const Contract = contract({ ticks: { returns: t.stream(t.int), throws: { Halted } } });

async function setUp(ticks, dispose = () => {}) {
  const steps = [];
  const resource = provider(() => 0, {
    dispose: (_, { failed }) => (steps.push(`disposed ${failed ? "failed" : "ok"}`), dispose()),
  });
  const api = createApi({
    onError: (error) => void steps.push(error.message),
    logger: ({ status }) => steps.push(status),
  }).fromContext(Contract, async (call) => (await call.get(resource), { ticks: () => ticks(call, steps) }));
  const baseUrl = await serve(api);
  return { api, steps, baseUrl, client: createClient(Contract, { baseUrl }) };
}

describe("a stream", () => {
  it("is server-sent events, and ends after its providers are disposed", async () => {
    const { baseUrl, steps } = await setUp(async function* () {
      yield* [1, 2];
    });
    const { text, headers } = await request(`${baseUrl}/Api/ticks`);
    expect([text, headers["content-type"]]).to.deep.equal([
      ":\n\ndata: 1\n\ndata: 2\n\nevent: end\ndata: null\n\n",
      "text/event-stream",
    ]);
    expect(steps).to.deep.equal(["disposed ok", 200]);
  });

  it("gives its items, then a typed error", async () => {
    for (const [error, expected] of [
      [make(Halted, { at: 1 }), { at: 1 }],
      [new ApiError("forbidden", "no"), { code: "forbidden", status: 403 }],
      [new Error("secret"), { code: "internal" }],
    ]) {
      const items = (
        await setUp(async function* () {
          yield 1;
          throw error;
        })
      ).client.ticks();
      expect((await items.next()).value).to.equal(1);
      const caught = await rejection(items.next());
      expect(caught).to.include(expected);
      expect(caught instanceof Halted).to.equal(error instanceof Halted);
      expect(`${caught.message} ${caught.responseText}`).to.not.include("secret");
    }
  });

  it("fails if an item does not fit or a commit fails", async () => {
    const misfit = await setUp(async function* (_, steps) {
      try {
        yield "x";
      } finally {
        steps.push("finally");
      }
    });
    expect((await rejection(collect(misfit.client.ticks()))).status).to.equal(500);
    expect(misfit.steps.join()).to.match(/^finally,An item of Api.ticks does not fit.*,disposed failed,500$/);
    const commit = await setUp(
      async function* () {
        yield 1;
      },
      () => Promise.reject(new Error("commit")),
    );
    expect((await rejection(collect(commit.client.ticks()))).status).to.equal(500);
  });

  it("is closed by a signal or by return() while both ends wait", async () => {
    for (const how of ["signal", "return"]) {
      const { client, steps } = await setUp(async function* (call, steps) {
        try {
          yield 1;
          await aborted(call.signal);
        } finally {
          steps.push("finally");
        }
      });
      const controller = new AbortController();
      const items = withOptions(client, { signal: controller.signal }).ticks();
      await items.next();
      const waiting = rejection(items.next());
      await (how === "signal" ? controller.abort() : items.return());
      expect((await waiting).code).to.equal("aborted");
      await until(() => steps.length === 3);
      expect(steps).to.deep.equal(["finally", "disposed failed", 499]);
    }
  });

  it("has its providers disposed even if the generator never wakes", async () => {
    const { client, steps } = await setUp(async function* () {
      yield 1;
      await new Promise(() => {});
    });
    for await (const item of client.ticks()) if (item) break;
    await until(() => steps.length === 2);
    expect(steps).to.deep.equal(["disposed failed", 499]);
  });

  it("outlives the deadline, which ends at the headers", async () => {
    const { client } = await setUp(async function* () {
      yield 0;
      yield after(700, 1);
    });
    stopClock();
    const items = withOptions(client, { timeout: 500 }).ticks();
    await items.next();
    expect(await hurry(collect(items))).to.deep.equal([1]);
    expect(
      (
        await hurry(
          rejection(collect(createClient(Contract, { baseUrl: await listen(() => {}), timeout: 30 }).ticks())),
        )
      ).code,
    ).to.equal("timeout");
  });

  it("sends a comment while it is quiet", async () => {
    const { api } = await setUp(async function* (call) {
      yield await aborted(call.signal);
    });
    const reader = (await toFetchHandler(api)(new Request("http://localhost/Api/ticks"))).body.getReader();
    await reader.read();
    stopClock();
    const { value } = await hurry(reader.read());
    expect(Buffer.from(value).toString()).to.equal(":\n\n");
    await reader.cancel();
  });

  it("is an error, never an end, when it is cut", async () => {
    const dropped = await listen((_, response) =>
      response.writeHead(200, { "content-type": "text/event-stream" }).write("data: 1\n\n", () => response.destroy()),
    );
    for (const baseUrl of [
      dropped,
      await answering(200, "text/event-stream", "data: 1\n\n"),
      await answering(200, "text/event-stream", "data: 1\n\nevent: end\n"),
    ]) {
      expect((await rejection(collect(createClient(Contract, { baseUrl }).ticks()))).code).to.equal("network");
    }
  });

  it("is bad_response if the answer is no stream, or an item does not fit", async () => {
    for (const baseUrl of [
      await answering(200, "text/html", "<p>"),
      await answering(200, "text/event-stream", 'data: "x"\r\n\r\n'),
    ]) {
      expect((await rejection(collect(createClient(Contract, { baseUrl }).ticks()))).code).to.equal("bad_response");
    }
  });
});
