import { expect } from "chai";
import { ApiError, arg, field, remote, service, t, unimplemented } from "class-remoting";
import { createClient } from "class-remoting/client";
import { createApi } from "class-remoting/server";
import { createTestClient } from "class-remoting/testing";
import { Expose, Type } from "class-transformer";
import { IsEmail, Min } from "class-validator";
import { contract, model, rejection } from "../support/contracts.js";
import { request, serve } from "../support/http.js";

describe("a contract", () => {
  @service("Base")
  class Base {
    @remote({ returns: t.string }) async hello() {
      return this.word();
    }
    @remote({ name: "größe", returns: t.int }) size() {
      return unimplemented();
    }
    word() {
      return "hello";
    }
  }

  @service("Derived")
  class Derived extends Base {
    @remote({ returns: t.int }) async more() {
      return 1;
    }
  }

  it("may carry its own bodies, and inherits methods", async () => {
    const client = createTestClient(createApi().fromValue(Derived, new Derived()), Derived);
    expect([await client.hello(), await client.more()]).to.deep.equal(["hello", 1]);
    expect(Object.keys(createClient(Base))).to.deep.equal(["hello", "size"]);
  });

  it("answers 501 for a body that was left unimplemented", async () => {
    const client = createTestClient(createApi().fromValue(Base, new Base()), Base);
    expect(await rejection(client.size())).to.include({ code: "unimplemented", status: 501 });
  });

  it("reaches only @remote methods, by their names on the wire", async () => {
    class Implementation extends Base {
      async size() {
        return 2;
      }
    }
    const url = await serve(createApi().fromValue(Base, new Implementation()));
    expect(await createClient(Base, { baseUrl: url }).size()).to.equal(2);
    for (const name of ["word", "size", "constructor", "toString", "__proto__", "%"])
      expect((await request(`${url}/Base/${name}`)).status).to.equal(404);
  });

  it("shares an API with others, under a custom route", async () => {
    const route = (service, method) => `/api/${service.toLowerCase()}.${method}`;
    const baseUrl = await serve(createApi({ route }).fromValue(Base, new Base()).fromValue(Derived, new Derived()));
    expect(await createClient(Derived, { baseUrl, route }).more()).to.equal(1);
    expect((await request(`${baseUrl}/api/base.hello`)).json).to.equal("hello");
  });
});

describe("a mistake is reported when the API or the client is built", () => {
  class Empty {}
  class Needy {
    @field(t.int) size;
    constructor(options) {
      this.size = options.size;
    }
  }
  class Forgetful {
    @field(t.int) a;
    @Min(1) b;
  }
  class Mixed {
    @Type(() => model({ a: t.int })) inner;
  }
  const taking = (...args) => contract({ go: { args } });

  const MISTAKES = [
    [Empty, /Empty is no contract. Add @service/],
    [undefined, /Expected a @service class/],
    [contract({}), /has no methods/],
    [taking(arg("who", undefined)), /Contract.go: argument who: its schema is undefined.*t.lazy/],
    [taking(t.array(model({ friend: undefined }))), /Contract.go: argument 0: Model.friend: its schema is undefined/],
    [contract({ go: { returns: undefined } }), /Contract.go: returns: its schema is undefined/],
    [taking("string"), /has no schema/],
    [taking(String), /String has no fields/],
    [taking(Empty), /Empty has no fields. Add @field/],
    [taking(Needy), /new Needy\(\) throws/],
    [taking(Forgetful), /Forgetful.b has rules but no schema/],
    [taking(Mixed), /Mixed.inner holds the model/],
    [taking(model({ a: t.int, b: [t.int, Expose({ name: "a" })] })), /Model.b: the name "a" is taken/],
    [taking(t.stream(t.int)), /t.stream can only be a method's whole result/],
    [taking(t.discriminated("kind", [t.object({ kind: t.string })])), /needs a field "kind" that is a t.literal/],

    [taking(arg("a", t.int), arg("a", t.int)), /two arguments share a name/],
    [contract({ go: { args: [t.int], verb: "GET" } }), /GET carries no arguments/],
    [contract({ go: { throws: { Gone: undefined } } }), /throws Gone: it is not a class/],
    [contract({ go: {}, run: { name: "go" } }), /Contract.run: the route \/Api\/go is taken by Contract.go/],
    [taking(t.default(t.int, 1.5)), /Contract.go: the value of t.default does not fit/],
    [taking(arg("to", t.string, IsEmail)), /Contract.go: a rule of argument to was not called. Write IsEmail\(\)/],
    [contract({ then: {} }), /would pass for a promise/],
  ];
  for (const [Contract, message] of MISTAKES) {
    it(message.source.replaceAll("\\", ""), () => {
      expect(() => createApi().fromContext(Contract, () => ({}))).to.throw(TypeError, message);
      expect(() => createClient(Contract)).to.throw(TypeError, message);
    });
  }

  it("a method that the implementation lacks", () => {
    expect(() => createApi().fromValue(taking(), {})).to.throw(/Contract.go: the implementation lacks this method/);
  });

  it("two services on one route, or a route that is no path", () => {
    expect(() =>
      createApi()
        .fromValue(taking(), { go() {} })
        .fromValue(taking(), { go() {} }),
    ).to.throw(/is taken/);
    expect(() => createApi({ route: (_, method) => method }).fromValue(taking(), { go() {} })).to.throw(
      /must start with one "\/"/,
    );
  });

  it("a static member, a bad limit or an unknown error code", () => {
    expect(() => field(t.int)(Empty, "count")).to.throw(/count is static/);
    expect(() => createApi({ limits: { depth: NaN } })).to.throw(/limits.depth/);
    expect(() => createApi({ limits: { body: 1 } })).to.throw(/limits.body is no limit/);
    expect(() => new ApiError("teapot", "")).to.throw(/no ApiError code/);
  });
});
