import { deepStrictEqual } from "node:assert";
import axios from "axios";
import { expect } from "chai";
import { CallError, t } from "class-remoting";
import { attempt, createClient } from "class-remoting/client";
import { msgpack } from "class-remoting/msgpack";
import { createApi } from "class-remoting/server";
import { createTestClient } from "class-remoting/testing";
import fc from "fast-check";
import { mutation, schemaAndValue, SEED } from "../support/arbitraries.js";
import { collect, contract, echoApi } from "../support/contracts.js";
import { JSON_HEADERS, multipart, quickPost } from "../support/http.js";

const check = (numRuns, ...args) => fc.assert(fc.asyncProperty(...args), { seed: SEED, numRuns, endOnFailure: true });

/** A client whose every call is answered with these bytes, and a record of what it sent. */
function cannedClient(Contract, type, data, options = {}) {
  const sent = [];
  const adapter = async (config) => (
    sent.push(config.data),
    { status: 200, headers: { "content-type": type }, data, config }
  );
  return { sent, client: createClient(Contract, { ...options, axios: axios.create({ adapter }) }) };
}

async function bodyFor(Contract, value) {
  const { client, sent } = cannedClient(Contract, "application/json", "null");
  await attempt(client.echo(value));
  return Buffer.from(sent[0]);
}

describe("random schemas and values", () => {
  for (const [name, format] of [["JSON"], ["MessagePack", msgpack]]) {
    it(`come back equal in ${name}`, () =>
      check(1000, schemaAndValue, async ({ schema, value }) => {
        const { client, seen } = echoApi(schema, { format });
        deepStrictEqual(await client.echo(value), value);
        deepStrictEqual(seen, [value]);
      }));
  }

  it("come back equal from a multipart call, as the items of a stream", () =>
    check(100, schemaAndValue, fc.uint8Array(), async ({ schema, value }, bytes) => {
      const Contract = contract({ twice: { args: [schema, t.bytes], returns: t.stream(t.tuple(schema, t.bytes)) } });
      const api = createApi().fromValue(Contract, {
        async *twice(...args) {
          yield* [args, args];
        },
      });
      const items = await collect(createTestClient(api, Contract, { multipart: true }).twice(value, bytes));
      deepStrictEqual(items, [
        [value, bytes],
        [value, bytes],
      ]);
    }));
});

describe("damaged bodies", () => {
  const prototypes = () => [Object, Array, Function].map(({ prototype }) => Reflect.ownKeys(prototype));

  for (const form of ["JSON", "multipart"]) {
    it(`in ${form} get a success or a 4xx, and change no prototype`, async () => {
      const before = prototypes();
      const statuses = new Set();
      await check(
        400,
        schemaAndValue,
        fc.array(mutation, { minLength: 6, maxLength: 6 }),
        async ({ schema, value }, mutations) => {
          const { Contract, api } = echoApi(schema, {}, () => value);
          const json = await bodyFor(Contract, value);
          const { body, headers } =
            form === "JSON" ? { body: json, headers: JSON_HEADERS } : multipart(json.toString().slice(1, -1));
          for (const mutate of mutations) {
            const { status, text } = await quickPost(api, mutate(body), headers);
            expect(status, text).to.be.oneOf([200, 400, 415]);
            statuses.add(status);
          }
        },
      );
      expect([...statuses]).to.include.members([200, 400]);
      expect(prototypes()).to.deep.equal(before);
    });
  }

  it("in MessagePack give a value or a bad_response that names the place", () =>
    check(
      400,
      schemaAndValue,
      fc.array(mutation, { minLength: 6, maxLength: 6 }),
      async ({ schema, value }, mutations) => {
        const { Contract, api } = echoApi(schema, { format: msgpack });
        const { bytes } = await quickPost(api, await bodyFor(Contract, value));
        const read = (data) =>
          attempt(cannedClient(Contract, msgpack.mediaType, data, { format: msgpack }).client.echo(value));
        if (bytes.length > 1)
          expect((await read(bytes.subarray(0, -1))).error.message).to.match(/ends too early|more than the data holds/);
        for (const mutate of mutations) {
          const { ok, error } = await read(mutate(bytes));
          if (ok) continue;
          expect(error).to.be.instanceOf(CallError).and.include({ code: "bad_response" });
          expect(error.message).to.include("does not fit the contract");
        }
      },
    ));
});
