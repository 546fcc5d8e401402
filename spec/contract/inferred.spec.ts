import { format } from "node:util";
import { expect } from "chai";
import { arg, contract, field, remote, service, t, unimplemented } from "class-remoting";
import { attempt, createClient } from "class-remoting/client";
import { toOpenApi } from "class-remoting/openapi";
import { createApi } from "class-remoting/server";
import { createTestClient } from "class-remoting/testing";
import { Exclude } from "class-transformer";
import { MinLength } from "class-validator";
import { collect, contract as decorated, make, rejection } from "../support/contracts.js";
import { serve } from "../support/http.js";

class NotFound extends Error {
  @field(t.string) slug;
}

class Article {
  @field(t.string) slug;
  shout() {
    return this.slug.toUpperCase();
  }
}

const Paging = t.object({ page: t.object({ limit: t.default(t.int, 20) }) });

const METHODS = {
  get: { args: [arg("slug", t.string, MinLength(2))], returns: Article, throws: { Missing: NotFound } },
  put: { args: [Article, Paging], returns: t.tuple(t.string, t.int), name: "store", description: "Stores." },
  count: { returns: t.stream(t.int) },
};

class Articles extends contract("Articles", METHODS) {}

const implementation = {
  async get(slug) {
    if (slug === "broken") throw new Error("secret");
    if (slug === "none") throw make(NotFound, { slug });
    return make(Article, { slug });
  },
  put: async (article, { page }) => [article.shout(), page.limit],
  async *count() {
    yield* [1, 2];
  },
};

describe("contract()", () => {
  let articles;
  before(async () => {
    const api = createApi({ logger: () => undefined, onError: () => undefined }).fromValue(Articles, implementation);
    articles = createClient(Articles, { baseUrl: await serve(api) });
  });

  it("describes what the decorators would", () => {
    const documentOf = (Contract) =>
      toOpenApi(createApi().fromValue(Contract, implementation), { title: "", version: "" });
    expect(documentOf(Articles)).to.deep.equal(documentOf(decorated(METHODS, "Articles")));
  });

  it("gives instances and streams, and runs rules", async () => {
    expect((await articles.get("ab")).shout()).to.equal("AB");
    expect(await collect(articles.count())).to.deep.equal([1, 2]);
    expect((await rejection(articles.get("a"))).issues[0].path).to.deep.equal(["slug"]);
  });

  it("takes a model's data and leaves out defaults, while the method gets whole values", async () => {
    expect(await articles.put({ slug: "ab" }, { page: {} })).to.deep.equal(["AB", 20]);
  });

  it("marks only a declared error as declared, and names it by its tag", async () => {
    const { error, declared } = await attempt(articles.get("none"));
    expect(error).to.be.instanceOf(NotFound).and.include({ name: "Missing", message: "Missing", slug: "none" });
    expect(declared).to.equal(true);
    expect(await attempt(articles.get("broken"))).to.have.all.keys("ok", "error");
    expect(await attempt(Promise.reject(new NotFound()))).to.have.all.keys("ok", "error");
  });

  it("lets a subclass add decorated methods, and leaves its parent as it was", async () => {
    class More extends Articles {
      @remote({ returns: t.int })
      async answer() {
        return 42;
      }
    }
    const more = createTestClient(createApi().fromValue(More, Object.assign(new More(), implementation)), More);
    expect([await more.answer(), (await more.get("ab")).slug]).to.deep.equal([42, "ab"]);
    expect(articles).to.not.have.property("answer");
  });

  it("names the method in a mistake", () => {
    const Broken = contract("Broken", { get: { args: [undefined] } });
    expect(() => createClient(Broken)).to.throw(/Broken\.get: argument/);
  });
});

describe("a forgotten decorator", () => {
  function warningsOf(action, environment) {
    const [{ warn }, { env }] = [console, process];
    const warnings = [];
    console.warn = (...args) => warnings.push(format(...args));
    process.env = { ...env, NODE_ENV: environment };
    try {
      action();
    } finally {
      [console.warn, process.env] = [warn, env];
    }
    return warnings;
  }

  const forgetful = () => {
    class User {
      @field(t.string) name = "";
      nickname = "";
      @Exclude() password = "";
    }
    const Users = contract("Users", { me: { returns: User }, save: { args: [User] } });
    return () => [createClient(Users), createApi().fromContext(Users, () => ({}))];
  };

  it("on a property is warned of once, unless it is excluded", () => {
    const warnings = warningsOf(forgetful(), "development");
    expect(warnings).to.have.length(1);
    expect(warnings[0]).to.include("User").and.include("nickname").and.not.include("password");
  });

  it("is not warned of in production", () => {
    expect(warningsOf(forgetful(), "production")).to.deep.equal([]);
  });

  it("on a method is named when a client calls it", async () => {
    @service("Notes")
    class Notes {
      @remote() add() {}
      remove(id) {
        return unimplemented(id);
      }
    }
    let notes;
    warningsOf(() => (notes = createClient(Notes)), "development");
    expect((await rejection(notes.remove(1))).message).to.match(/Notes\.remove.*@remote/);
  });
});
