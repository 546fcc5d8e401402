import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { Validator } from "@seriousme/openapi-schema-validator";
import addFormats from "ajv-formats";
import Ajv from "ajv/dist/2020.js";
import { expect } from "chai";
import { t } from "class-remoting";
import { docsPage } from "class-remoting/docs";
import { toOpenApi } from "class-remoting/openapi";
import { createApi } from "class-remoting/server";
import * as v from "class-validator";
import fc from "fast-check";
import openapiTypescript, { astToString } from "openapi-typescript";
import { createApp } from "../../samples/students/server.js";
import { schemaAndValue, SEED } from "../support/arbitraries.js";
import { contract, echoApi, model } from "../support/contracts.js";
import { listen, post, quickPost, request, serve } from "../support/http.js";
import { node, scratch, tsc } from "../support/processes.js";
import { api as everything } from "./fixtures/everything.js";

const INFO = { title: "Test", version: "1" };

const ajv = new Ajv({ strictTuples: false, validateSchema: false, code: { optimize: false } });
addFormats(ajv).addKeyword("components");

/** Ajv's validators for the request and the result of `echo`. */
function validators(api) {
  const { paths, components } = toOpenApi(api, INFO);
  const { requestBody, responses } = paths["/Api/echo"].post;
  return [requestBody, responses[200]].map(({ content }) =>
    ajv.compile({ ...content["application/json"].schema, components }),
  );
}

describe("the OpenAPI document", () => {
  const document = toOpenApi(everything, { ...INFO, servers: [{ url: "/api" }] });

  it("is accepted by an independent validator", async () => {
    expect(await new Validator().validate(structuredClone(document))).to.deep.equal({ valid: true });
    expect((await new Validator().validate({ ...structuredClone(document), info: {} })).valid).to.equal(false);
  });

  it("has names, descriptions, examples, errors and verbs", () => {
    const { post } = document.paths["/Library/lend"];
    const { schema, examples } = post.requestBody.content["application/json"];
    expect(post).to.include({
      operationId: "Library.lend",
      description: "Lends a book.\n\nDeprecated: Use borrow.",
      deprecated: true,
    });
    expect([schema.prefixItems.map(({ title }) => title), schema.minItems]).to.deep.equal([
      ["member", "until", "copies"],
      1,
    ]);
    expect(examples.example1.value).to.deep.equal(["a@example.com", "2030-01-01T00:00:00.000Z", null]);
    expect(post.responses[422].content["application/json"].schema.properties.error.oneOf[0].required).to.deep.equal([
      "OnLoan",
    ]);
    expect(document.paths["/Library/shelves"]).to.have.all.keys("get");
    expect(document.paths["/Library/watch"].get.responses[200].content).to.have.all.keys("text/event-stream");
  });

  it("refers to recursive models, and keeps a request-only field out of results", () => {
    const { Shelf, Member, MemberInput } = document.components.schemas;
    expect(Shelf.properties.below.items).to.deep.equal({ $ref: "#/components/schemas/Shelf" });
    expect([Object.keys(MemberInput.properties), Object.keys(Member.properties)]).to.deep.equal([
      ["full_name", "password"],
      ["full_name"],
    ]);
  });

  it("gives a DTO its types from its rules, and names the rules that have no keyword", () => {
    const { properties, required } = document.components.schemas.SearchDtoInput;
    expect(required).to.have.members(["text", "tags"]);
    expect(properties.text).to.deep.equal({ type: "string", maxLength: 50, description: "Must pass `isLowercase()`" });
    expect(properties.tags).to.deep.equal({ type: "array", items: { type: "string" } });
    expect(properties.page.anyOf[0]).to.deep.equal({ type: "integer", minimum: 1 });
  });

  it("takes random values of every schema, by Ajv", () =>
    fc.assert(
      fc.asyncProperty(schemaAndValue, async ({ schema, value }) => {
        const { api, client } = echoApi(t.tuple(schema));
        const [isRequest, isResult] = validators(api);
        const written = (
          await quickPost(
            createApi().fromValue(contract({ echo: { returns: t.tuple(schema) } }), {
              echo: () => client.echo([value]),
            }),
            "[]",
          )
        ).json;
        expect([isRequest([written]), isResult(written)], JSON.stringify([written, isRequest.errors])).to.deep.equal([
          true,
          true,
        ]);
        expect(isResult([...written, 0])).to.equal(false);
      }),
      { seed: SEED, numRuns: 300, endOnFailure: true },
    ));

  const RULES = [
    [t.string, v.Length(2, 3), "ab", "abcd"],
    [t.string, v.IsNotEmpty(), "a", ""],
    [t.string, v.Matches(/^a\d$/), "a1", "ab"],
    [t.string, v.Contains("a.b"), "xa.b", "axb"],
    [t.string, v.IsEmail(), "a@example.com", "a"],
    [t.string, v.IsIn(["a"]), "a", "b"],
    [t.string, v.NotEquals("a"), "b", "a"],
    [t.int, v.Min(2), 2, 1],
    [t.number, v.Max(2), 2, 2.5],
    [t.float, v.IsPositive(), 1, 0],
    [t.int, v.IsDivisibleBy(3), 6, 7],
    [t.option(t.int), v.Min(1), 1, null],
    [t.array(t.int), v.ArrayMaxSize(1), [1], [1, 2]],
    [t.array(t.int), v.ArrayUnique(), [1, 2], [1, 1]],
    [t.array(t.int), v.Min(1, { each: true }), [1], [0]],
  ];
  it("states rules as keywords that agree with the server", async () => {
    for (const [schema, rule, good, bad] of RULES) {
      const { api } = echoApi(model({ value: [schema, rule] }));
      const [isRequest] = validators(api);
      for (const [value, passes] of [
        [good, true],
        [bad, false],
      ]) {
        expect(
          [isRequest([{ value }]), (await post(api, JSON.stringify([{ value }]))).status === 200],
          JSON.stringify(value),
        ).to.deep.equal([passes, passes]);
      }
    }
  });

  it("gives openapi-typescript a client that calls the sample server", async () => {
    const baseUrl = `${await listen(createApp().callback())}/api`;
    const folder = scratch({
      "tsconfig.json": JSON.stringify({
        compilerOptions: { strict: true, module: "nodenext", skipLibCheck: true, rootDir: "." },
      }),
      "main.ts": `import createClient from "openapi-fetch";
        import type { paths } from "./api.js";
        const client = createClient<paths>({ baseUrl: "${baseUrl}" });
        const found = await client.POST("/StudentApi/byName", { body: ["Mike"] });
        const age: number | undefined = found.data?.age;
        // @ts-expect-error the argument is a string
        const refused = await client.POST("/StudentApi/byName", { body: [5] });
        console.log(age, (await client.GET("/StudentApi/all")).data?.length, refused.response.status);`,
    });
    writeFileSync(
      join(folder, "api.ts"),
      astToString(await openapiTypescript((await request(`${baseUrl}/docs/openapi.json`, { method: "GET" })).json)),
    );
    expect(await tsc(["-p", folder])).to.include({ code: 0, stdout: "" });
    expect((await node([join(folder, "main.js")])).stdout).to.equal("23 2 400\n");
  });
});

describe("the docs routes", () => {
  const Contract = contract({ add: { args: [t.int], description: "Adds.", examples: [[1]] }, list: {} });
  const serving = (options) => serve(createApi(options).fromContext(Contract, () => ({})));

  it("are off unless asked for", async () => {
    expect((await request(`${await serving({})}/docs`, { method: "GET" })).status).to.equal(404);
  });

  it("answer Fable.Remoting's OPTIONS $schema", async () => {
    const url = await serving({ docs: docsPage({ path: "/help" }) });
    const route = (name, httpMethod, description, examples) => ({
      remoteFunction: name,
      httpMethod,
      route: `/Api/${name}`,
      description,
      alias: name,
      examples,
    });
    for (const path of ["/help/$schema", "//help/$schema"]) {
      expect((await request(url + path, { method: "OPTIONS" })).json).to.deep.equal({
        name: "Api",
        routes: [route("add", "POST", "Adds.", [{ description: "", arguments: [1] }]), route("list", "GET", "", [])],
      });
    }
  });
});
