import { expect } from "chai";
import { ApiError, contract, t } from "class-remoting";
import { createApi } from "class-remoting/server";
import { createTestClient } from "class-remoting/testing";
import { z } from "zod";
import { rejection } from "../support/contracts.js";

let checks;
const Id = t.checked(
  t.int,
  z.int().refine((id) => ++checks && id > 0),
);

class Notes extends contract("Notes", {
  read: { args: [Id], returns: t.int },
  edit: { args: [Id, t.default(t.string, "new")], returns: t.int, name: "change" },
}) {}
class Users extends contract("Users", { edit: { returns: t.int } }) {}

const notes = { read: async (id) => id, edit: async (id) => id };

describe("middleware for chosen methods", () => {
  beforeEach(() => (checks = 0));

  it("runs around those methods only, in the order given, whenever their service was added", async () => {
    const ran = [];
    const note = (name) => (call, next) => (ran.push(name), next());
    const api = createApi()
      .use(Notes, ["edit"], note("edit"))
      .fromValue(Notes, notes)
      .fromValue(Users, { edit: async () => 0 })
      .use(note("all"))
      .use(Notes, note("notes"));
    await createTestClient(api, Notes).edit(1);
    await createTestClient(api, Notes).read(1);
    await createTestClient(api, Users).edit();
    expect(ran).to.deep.equal(["edit", "all", "notes", "all", "notes", "all"]);
  });

  it("still guards a service that extends the contract", async () => {
    class Later extends Notes {}
    const api = createApi()
      .use(Notes, ["edit"], () => Promise.reject(new ApiError("forbidden", "no")))
      .fromValue(Later, notes);
    expect((await rejection(createTestClient(api, Later).edit(1))).code).to.equal("forbidden");
  });

  it("refuses a method that the contract lacks, and a missing middleware", () => {
    expect(() => createApi().use(Notes, ["change"], () => undefined)).to.throw('no remote method "change"');
    expect(() => createApi().use(Notes)).to.throw("api.use takes");
  });

  it("gets the validated arguments, which are read once", async () => {
    const seen = [];
    const peek = async (call, next) => (seen.push(await call.args()), next());
    const client = createTestClient(createApi().use(peek).use(Notes, peek).fromValue(Notes, notes), Notes);
    expect(await client.edit(7)).to.equal(7);
    expect([seen, checks]).to.deep.equal([Array(2).fill([7, "new"]), 1]);
    expect((await rejection(client.edit(0))).code).to.equal("invalid_argument");
    expect(seen).to.have.length(2);
  });

  it("cannot let invalid arguments through by catching their error", async () => {
    const api = createApi()
      .use((call, next) => call.args().then(next, next))
      .fromValue(Notes, notes);
    expect((await rejection(createTestClient(api, Notes).read(0))).code).to.equal("invalid_argument");
  });
});
