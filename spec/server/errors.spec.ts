import { inspect } from "node:util";
import { expect } from "chai";
import { ApiError, CallError, field, t } from "class-remoting";
import { createApi, propagate } from "class-remoting/server";
import { createTestClient } from "class-remoting/testing";
import { contract, make, printedErrors, rejection } from "../support/contracts.js";
import { JSON_HEADERS, post } from "../support/http.js";

class OutOfStock extends Error {
  @field(t.int64) left;
}
class Discontinued extends OutOfStock {}
class Closed extends Error {}

const Contract = contract({
  echo: { args: [t.option(t.string)], returns: t.string, throws: { OutOfStock, Discontinued, Closed } },
});
const throwing = (error, options) => createApi(options).fromValue(Contract, { echo: () => Promise.reject(error) });
const caught = (api) => rejection(createTestClient(api, Contract).echo());
const FIXED = "Error occured while running the function echo";

describe("errors", () => {
  const STATUSES = {
    invalid_argument: 400,
    unauthenticated: 401,
    forbidden: 403,
    not_found: 404,
    method_not_allowed: 405,
    conflict: 409,
    too_large: 413,
    unsupported_media_type: 415,
    rate_limited: 429,
    internal: 500,
    unimplemented: 501,
    unavailable: 503,
  };

  it("an ApiError keeps its code and message, and sets the status", async () => {
    for (const [code, status] of Object.entries(STATUSES)) {
      expect(await caught(throwing(new ApiError(code, "why"))))
        .to.be.instanceOf(CallError)
        .and.include({ code, status, message: "why" });
    }
    expect((await post(throwing(new ApiError("conflict", "why")), "[]")).json).to.deep.equal({
      error: { code: "conflict", message: "why" },
      handled: true,
      ignored: false,
    });
  });

  it("a declared error arrives as an instance of its nearest class, with only its fields", async () => {
    const api = throwing(make(OutOfStock, { left: 2n, message: "secret" }));
    expect(await post(api, "[]")).to.include({
      status: 422,
      text: '{"error":{"OutOfStock":{"left":"2"}},"handled":true,"ignored":false}',
    });
    expect(await caught(api))
      .to.be.instanceOf(OutOfStock)
      .and.include({ left: 2n });
    expect(await caught(throwing(make(Discontinued, { left: 0n })))).to.be.instanceOf(Discontinued);
    expect(await caught(throwing(new Closed()))).to.be.instanceOf(Closed);
  });

  it("a declared error keeps its message and name if they are fields", async () => {
    class Refused extends Error {
      @field(t.string) message;
      @field(t.string) name;
    }
    const Refusing = contract({ echo: { throws: { Refused } } });
    const api = createApi().fromValue(Refusing, {
      echo: () => Promise.reject(make(Refused, { message: "why", name: "who" })),
    });
    expect(await rejection(createTestClient(api, Refusing).echo())).to.include({ message: "why", name: "who" });
  });

  it("anything else is a fixed text, and goes to the console", async () => {
    const escaped = new CallError("unauthenticated", "secret", { status: 401 });
    for (const error of [
      new Error("secret"),
      "secret",
      undefined,
      { code: "forbidden", status: 403, message: "secret" },
      escaped,
    ]) {
      const printed = await printedErrors(async () => {
        const { status, json } = await post(throwing(error), "[]");
        expect([status, json]).to.deep.equal([500, { error: FIXED, handled: false, ignored: true }]);
      });
      expect(printed.map((args) => args.at(-1))).to.deep.equal([error]);
    }
  });

  it("onError sees it in place of the console, and may propagate a value", async () => {
    const printed = await printedErrors(async () => {
      expect((await post(throwing(new Error("secret"), { onError: (error) => error }), "[]")).json).to.deep.equal({
        error: FIXED,
        handled: true,
        ignored: true,
      });
      const onError = async (error, call) =>
        propagate({ code: "forbidden", message: `${call.method.name} ${error.message}` });
      expect(await caught(throwing(new Error("x"), { onError }))).to.deep.include({
        code: "internal",
        status: 500,
        error: { code: "forbidden", message: "echo x" },
      });
    });
    expect(printed).to.deep.equal([]);
  });

  it("an onError that fails, or a declared error that does not fit, loses nothing", async () => {
    for (const api of [
      throwing(new Error("first"), { onError: () => JSON.parse("{") }),
      throwing(new Error("first"), { onError: () => propagate(1n) }),
      throwing(make(OutOfStock, { left: "first" })),
    ]) {
      const printed = await printedErrors(async () => expect((await caught(api)).error).to.equal(FIXED));
      expect(inspect(printed, { depth: 5 })).to.match(/first|left: expected/);
    }
  });
});

describe("an error whose class is missing from throws", () => {
  class Forgotten extends Error {
    @field(t.int) left;
  }
  const Other = contract({ echo: {} }, "Other");
  const ADVICE = /is not in the throws of Other.echo/;
  async function printedFor(error, options = {}) {
    const api = throwing(error, options).fromValue(Other, { echo: () => Promise.reject(error) });
    const call = () => rejection(createTestClient(api, Other).echo());
    const printed = await printedErrors(async () =>
      expect([await call(), await call()].map(({ error }) => error)).to.deep.equal([FIXED, FIXED]),
    );
    return printed.filter((args) => ADVICE.test(args.join())).length;
  }

  it("is named as such if another method declares it or it has fields, and not otherwise", async () => {
    class Locked extends Closed {}
    class DriverError extends Error {}
    const counts = [];
    for (const error of [new Closed(), new Locked(), new Forgotten(), new DriverError(), { left: 1 }, null])
      counts.push(await printedFor(error));
    expect(counts).to.deep.equal([2, 2, 2, 0, 0, 0]);
  });

  it("is named in the logger's event, and beside onError alone is printed once", async () => {
    const events = [];
    expect(await printedFor(new Closed(), { logger: (event) => events.push(event) })).to.equal(0);
    expect(events[0].advice).to.match(ADVICE).and.include("Closed");
    expect(await printedFor(new Closed(), { onError() {} })).to.equal(1);
  });
});

describe("the logger", () => {
  it("gets one event a call, with no argument and no credential", async () => {
    const events = [];
    const api = createApi({ logger: (event) => events.push(event) }).fromValue(Contract, {
      echo: async (text) => text.toUpperCase(),
    });
    await post(api, '["sécret"]', { ...JSON_HEADERS, authorization: "Bearer secret" });
    expect(await printedErrors(() => post(api, "[]"))).to.deep.equal([]);
    const [{ duration, ...first }, second] = events;
    expect(first).to.deep.equal({ service: "Api", method: "echo", status: 200, requestBytes: 11, responseBytes: 9 });
    expect(duration).to.be.above(0);
    expect([events.length, second.status, second.error.name]).to.deep.equal([2, 500, "TypeError"]);
  });

  it("cannot fail a call", async () => {
    for (const logger of [() => JSON.parse("{"), () => Promise.reject(new Error("disk full"))]) {
      const api = createApi({ logger }).fromValue(Contract, { echo: async (text) => text });
      expect(await printedErrors(async () => expect((await post(api, '["a"]')).json).to.equal("a"))).to.have.length(1);
    }
  });
});
