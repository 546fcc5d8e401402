import { expect } from "chai";
import { ApiError, contract, declaredError, remote, service, t } from "class-remoting";
import { attempt, createClient } from "class-remoting/client";
import { msgpack } from "class-remoting/msgpack";
import { toOpenApi } from "class-remoting/openapi";
import { createApi } from "class-remoting/server";
import { createTestClient } from "class-remoting/testing";
import { rejection } from "../support/contracts.js";
import { request, serve } from "../support/http.js";

class NotFound extends declaredError("not_found", { what: t.string, since: t.option(t.date) }) {}
class Locked extends declaredError("conflict") {}

describe("declaredError", () => {
  const Api = contract("Api", { fail: { throws: { NotFound, Locked } }, plain: {} });
  const apiOf = (error, options = {}) =>
    createApi(options).fromValue(Api, { fail: () => Promise.reject(error), plain: () => Promise.reject(error) });
  const received = (error) =>
    rejection(createTestClient(apiOf(error, { format: msgpack }), Api, { format: msgpack }).fail());

  it("gives a class whose fields, message and code reach the caller, and whose cause does not", async () => {
    const error = await received(new NotFound({ what: "issue", since: new Date(5) }, "No issue", { cause: "secret" }));
    expect(error).to.be.instanceOf(NotFound).and.instanceOf(Error);
    expect(error).to.deep.include({
      what: "issue",
      since: new Date(5),
      message: "No issue",
      code: "not_found",
      name: "NotFound",
    });
    expect([error.cause, error.stack.split("\n")[0]]).to.deep.equal([undefined, "NotFound: No issue"]);
  });

  it("takes the message alone, and has its class's name without one", async () => {
    const errors = await Promise.all([new Locked("Wait"), new Locked({}, "Wait"), new Locked()].map(received));
    expect(errors.map(({ message }) => message)).to.deep.equal(["Wait", "Wait", "Locked"]);
  });

  it("is a 422 on the RPC route, and a 500 where it is not declared", async () => {
    const baseUrl = await serve(apiOf(new NotFound({ what: "issue", stray: 1 }, "No"), { onError() {}, logger() {} }));
    const { status, text } = await request(`${baseUrl}/Api/fail`, { body: "[]" });
    expect([status, JSON.parse(text).error]).to.deep.equal([
      422,
      { NotFound: { what: "issue", since: null, message: "No" } },
    ]);
    expect((await request(`${baseUrl}/Api/plain`, { body: "[]" })).status).to.equal(500);
  });

  it("refuses unauthenticated, an unknown code, and a field that every error has", () => {
    expect(() => declaredError("unauthenticated")).to.throw("must stay a 401");
    expect(() => declaredError("teapot")).to.throw('"teapot" is no ApiError code');
    for (const key of ["code", "message", "stack"])
      expect(() => declaredError("gone", { [key]: t.string })).to.throw(`has a ${key} of its own`);
  });
});

describe("a service's options", () => {
  const shared = { throws: { NotFound }, meta: { signedIn: true, role: "user" } };
  const Base = contract("Base", { read: {}, write: { throws: { Locked }, meta: { role: "editor" } } }, shared);

  async function methodsOf(Contract) {
    const seen = {};
    const api = createApi().fromContext(Contract, ({ method }) => {
      seen[method.key] = [Object.keys(method.throws), method.meta];
      throw new ApiError("gone", "");
    });
    await Promise.all(Object.values(createTestClient(api, Contract)).map((call) => attempt(call())));
    return seen;
  }

  it("join each method's, whose own win", async () => {
    expect(await methodsOf(Base)).to.deep.equal({
      read: [["NotFound"], { signedIn: true, role: "user" }],
      write: [["Locked", "NotFound"], { signedIn: true, role: "editor" }],
    });
  });

  it("let middleware throw the errors, which the OpenAPI document lists", async () => {
    const api = createApi()
      .use(() => Promise.reject(new NotFound({ what: "tenant" })))
      .fromValue(Base, new Base());
    const outcome = await attempt(createTestClient(api, Base).read());
    expect([outcome.declared, outcome.error.what]).to.deep.equal([true, "tenant"]);
    expect(JSON.stringify(toOpenApi(api, { title: "", version: "" }).paths["/Base/read"])).to.include("NotFound");
  });

  it("stay with a method that a subclass inherits or declares again, and do not reach its new ones", async () => {
    class Wider extends Base {}
    for (const key of ["more", "write"]) remote()(Wider.prototype, key, {});
    service("Wider", { throws: { Locked }, meta: { signedIn: false, audited: true } })(Wider);
    const inherited = [["NotFound", "Locked"], { signedIn: true, role: "user", audited: true }];
    expect(await methodsOf(Wider)).to.deep.equal({
      read: inherited,
      write: inherited,
      more: [["Locked"], { signedIn: false, audited: true }],
    });
  });

  it("are refused where one tag stands for two classes", () => {
    class Wider extends Base {}
    service("Wider", { throws: { NotFound: Locked } })(Wider);
    for (const Contract of [Wider, contract("Own", { read: { throws: { NotFound: Locked } } }, shared)])
      expect(() => createClient(Contract)).to.throw("read: the tag NotFound stands for two error classes");
    createClient(contract("Twice", { read: { throws: { NotFound } } }, shared));
  });
});

describe("invalidates", () => {
  const Other = contract("Other", { list: {} });
  for (const [problem, options] of Object.entries({
    "invalidates: Api has no method lsit": { invalidates: ["lsit"] },
    "invalidates: Other has no method add": { invalidates: () => [{ of: Other, methods: ["add"] }] },
    "give a function that returns the list": { invalidates: [undefined] },
    "it must be a list": { invalidates: Other },
    "a stream is no mutation": { invalidates: [], returns: t.stream(t.int) },
  })) {
    it(`is checked at start-up: ${problem}`, () => {
      const Api = contract("Api", { add: options });
      for (const start of [() => createClient(Api), () => createApi().fromValue(Api, new Api())])
        expect(start).to.throw(problem);
    });
  }
});
