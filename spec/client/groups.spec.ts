import { expect } from "chai";
import { arg, contract, declaredError, t } from "class-remoting";
import { attempt, createClient, withOptions } from "class-remoting/client";
import { toFetchHandler } from "class-remoting/fetch";
import { createClient as createFetchClient } from "class-remoting/fetch-client";
import { mockApi, mockClient } from "class-remoting/testing";
import { Min } from "class-validator";
import { collect, printedErrors, rejection } from "../support/contracts.js";

class NotFound extends declaredError("not_found") {}
const Users = contract("Users", { me: { returns: t.string }, toString: { returns: t.string } });
const Issues = contract(
  "Issues",
  {
    get: { args: [arg("id", t.int, Min(1))], returns: t.date },
    pay: { once: true, returns: t.int },
    watch: { returns: t.stream(t.int) },
  },
  { throws: { NotFound } },
);
const contracts = { users: Users, work: { issues: Issues } };

describe("a group", () => {
  it("gives clients in its shape, and withOptions takes any part of them", async () => {
    const seen = [];
    const api = mockApi(contracts, { users: { me: () => "Ann" }, work: { issues: { pay: () => 1 } } });
    api.use((call, next) => (seen.push(call.headers.a), next()));
    const handler = toFetchHandler(api);
    const fetch = (url, init) => handler(new Request(`http://localhost${url}`, init));
    const client = createFetchClient(contracts, { fetch });
    const marked = (part, a) => withOptions(part, { headers: { a } });
    await marked(client, "all").users.me();
    await marked(client.work, "part").issues.pay();
    await marked({ own: client.users }, "own").own.me();
    await client.users.me();
    expect(seen).to.deep.equal(["all", "part", "own", undefined]);
  });

  it("names the member that is no contract", () => {
    expect(() => createClient({ work: { issues: undefined } })).to.throw("work.issues: Expected a @service class");
    expect(() => createClient({})).to.throw("Expected a @service class");
    expect(() => withOptions({ work: {} }, {})).to.throw("needs a client from createClient");
  });
});

describe("a mock", () => {
  it("has the methods that it is given, and the rest are unimplemented", async () => {
    const issues = {
      pay: () => 1,
      watch: async function* () {
        yield 2;
      },
    };
    const { users, work } = mockClient(contracts, { users: {}, work: { issues } });
    expect([await work.issues.pay(), await collect(work.issues.watch())]).to.deep.equal([1, [2]]);
    issues.pay = () => Promise.reject(new NotFound("Gone"));
    expect(await rejection(work.issues.pay())).to.be.instanceOf(NotFound);
    for (const call of [users.me(), users.toString(), work.issues.get(1), mockClient(Users).me()])
      expect(await rejection(call))
        .to.include({ code: "unimplemented" })
        .and.have.property("message")
        .match(/is not mocked/);
  });

  it("validates arguments and results", async () => {
    const issues = mockClient(Issues, { get: (id) => (id === 1 ? new Date(5) : "no date") });
    expect(await issues.get(1)).to.deep.equal(new Date(5));
    expect((await rejection(issues.get(0))).code).to.equal("invalid_argument");
    expect(String(await printedErrors(() => attempt(issues.get(2))))).to.include("Issues.get");
  });

  it("may be an instance, or stand at one of two places of its contract", async () => {
    class Fake {
      #own = "Ann";
      greet = () => this.#own;
      me() {
        return this.greet();
      }
    }
    expect(await mockClient({ a: Users, b: Users }, { b: new Fake() }).a.me()).to.equal("Ann");
  });

  it("fails a method that has two", async () => {
    const { a } = mockClient({ a: Users, b: Users }, { a: { me: () => "Ann" }, b: { me: () => "Bob" } });
    expect(String(await printedErrors(() => rejection(a.me())))).to.include("Users.me has two mocks");
  });

  it("refuses a name that the contracts lack, and a result in place of a function", () => {
    expect(() => mockApi(contracts, { work: { isues: {} } })).to.throw("The contracts have no work.isues. Use issues");
    expect(() => mockApi(Users, { mee() {} })).to.throw("The contracts have no mee");
    expect(() => mockApi(contracts, { users: { me: "Ann" } })).to.throw("The mock of users.me must be a function");
    expect(() => mockApi(contracts, { users: () => "Ann" })).to.throw("mocks.users must be an object");
  });
});
