import { deepStrictEqual } from "node:assert";
import { runInNewContext } from "node:vm";
import { expect } from "chai";
import { field, t } from "class-remoting";
import { createClient } from "class-remoting/client";
import { dotnet } from "class-remoting/dotnet";
import { msgpack } from "class-remoting/msgpack";
import { createApi } from "class-remoting/server";
import { createTestClient } from "class-remoting/testing";
import { Expose, Type } from "class-transformer";
import { Allow, useContainer, Validate, ValidatorConstraint } from "class-validator";
import { contract, echoApi, model, rejection, resultApi } from "../support/contracts.js";
import { post } from "../support/http.js";

describe("a value of another realm", () => {
  class Dto {
    @Allow() @Expose() @Type(() => Date) at;
  }
  const All = t.object({ date: t.date, bytes: t.bytes, map: t.map(t.date, t.int), set: t.set(t.int), any: t.json });
  const SOURCE = `({ date: new Date(5), bytes: Uint8Array.of(1), map: new Map([[new Date(6), 1]]), set: new Set([2]), any: { a: [1] } })`;
  const foreign = runInNewContext(SOURCE);

  for (const [name, format] of [["JSON"], ["MessagePack", msgpack]]) {
    it(`is sent as an argument and as a ${name} result`, async () => {
      const own = {
        date: new Date(5),
        bytes: Uint8Array.of(1),
        map: new Map([[new Date(6), 1]]),
        set: new Set([2]),
        any: { a: [1] },
      };
      deepStrictEqual(await echoApi(All, { format }, () => foreign).client.echo(foreign), own);
      const dto = { at: foreign.date };
      expect((await echoApi(Dto, { format }, () => dto).client.echo(dto)).at).to.deep.equal(own.date);
    });
  }

  it("is uploaded and downloaded as raw bytes", async () => {
    const { api, Contract } = echoApi(t.bytes, { limits: { bodyBytes: 2 } }, () => foreign.bytes);
    deepStrictEqual(await createTestClient(api, Contract, { multipart: true }).echo(foreign.bytes), Uint8Array.of(1));
  });
});

describe("a date's spelling", () => {
  const read = async (text, schema = t.date) => (await post(echoApi(schema).api, JSON.stringify([text]))).json;

  for (const text of [
    "2031-03-04 10:20:00+00:00",
    "2031-03-04T11:20:00+0100",
    "2031-03-04 11:20:00+01",
    "2031-03-04t10:20z",
    "2031-03-04T10:20:00,000Z",
    "2031-03-04T05:20:00\u221205:00",
    "20310304T102000Z",
    "2031-W10-2T10:20:00Z",
    "2031-063T10:20:00Z",
    "2031/03/04 10:20:00 +0000",
    "2031-03-04 10:20:00 UTC",
    "2031-03-04 11:20:00 +0100 CET",
    "2031-03-04 11:20:00.0000000 +01:00",
    "2031-03-04T11:20+01:00[Europe/Paris]",
    "Tue, 04 Mar 2031 10:20:00 GMT",
    "4 Mar 2031 11:20 +0100",
    "Tue Mar 04 2031 11:20:00 GMT+0100 (Central European Standard Time)",
    "Tue Mar  4 10:20:00 UTC 2031",
    "Tue Mar 4 11:20:00 2031 +0100",
  ]) {
    it(`is read: ${text}`, async () => expect(await read(text)).to.equal("2031-03-04T10:20:00.000Z"));
  }

  for (const [text, fault] of [
    ["2031-03-04 10:20:00", "a time with no zone"],
    ["2031-03-04T10:20:00[Europe/Paris]", "no form that names one instant"],
    ["2031-03-04", "a day with no time"],
    ["03/04/2031 10:20:00Z", "no form that names one instant"],
    ["2031-03-04 10:20:00 CST", "no form that names one instant"],
    ["2031-03-04 10:20:00 GMT+01", "no form that names one instant"],
    ["Mon, 04 Mar 2031 10:20:00 GMT", "no form that names one instant"],
    ["04 Mar 31 10:20:00 GMT", "no form that names one instant"],
    ["2031-W53-1T10:20:00Z", "no form that names one instant"],
    ["2031-366T10:20:00Z", "no form that names one instant"],
    ["2031-02-30 10:20:00Z", "does not exist"],
    ["2031-03-04 10:61:00Z", "does not exist"],
    ["2031-03-04 10:20:00+25", "does not exist"],
  ]) {
    it(`is refused: ${text}`, async () => expect((await read(text)).error.message).to.include(fault));
  }

  it("keeps its offset as a DateTimeOffset, also as a map's key in .NET's quotes", async () => {
    expect(await read("2031-03-04 11:20:00+0100", dotnet.dateTimeOffset)).to.equal("2031-03-04T11:20:00+01:00");
    const key = "2024-03-05T14:07:09+02:00";
    for (const name of [key, JSON.stringify(key)])
      expect(await read({ [name]: 1 }, t.map(dotnet.dateTimeOffset, t.int))).to.deep.equal({ [key]: 1 });
  });
});

describe("a result that does not fit", () => {
  for (const [name, format] of [["JSON"], ["MessagePack", msgpack]]) {
    it(`is named for what it is, in ${name}`, async () => {
      for (const [schema, value, message] of [
        [t.date, new Date(NaN), "but got an invalid date"],
        [t.string, new Date(0), "but got a date"],
        [t.object({ a: t.array(t.int) }), { a: Promise.resolve([]) }, "but got a promise"],
        [t.array(t.int), new Set(), "but got a Set"],
        [
          model({ bio: t.option(t.string) }),
          { bio: null },
          "bio: got null, but t.option takes a value or undefined. Use t.nullable",
        ],
      ]) {
        const errors = [];
        await rejection(
          resultApi(schema, value, { format, onError: (error) => void errors.push(error.message) }).client.echo(),
        );
        expect(errors[0]).to.include(message);
      }
    });
  }
});

describe("an answer with millions of escapes beside a long number", () => {
  it("is read", async () => {
    const value = { csv: "a\n".repeat(4_000_000), mean: 1 / 3 };
    const got = await resultApi(t.object({ csv: t.string, mean: t.number }), value).client.echo();
    expect([got.csv === value.csv, got.mean]).to.deep.equal([true, 1 / 3]);
  });
});

describe("a class that freezes itself", () => {
  class Money {
    @field(t.int) cents = 0;
    constructor() {
      Object.freeze(this);
    }
  }

  it("is refused at start-up by the end that would have to fill it", () => {
    const [Takes, Gives] = [contract({ echo: { args: [Money] } }), contract({ echo: { returns: Money } })];
    expect(() => createApi().fromValue(Takes, { echo() {} })).to.throw("Money.cents cannot be assigned");
    expect(() => createClient(Gives)).to.throw("Money.cents cannot be assigned");
    createApi().fromValue(Gives, { echo() {} });
    createClient(Takes);
  });
});

describe("a validator class", () => {
  afterEach(() => useContainer(undefined));

  it("is asked of the container that is in use", async () => {
    @ValidatorConstraint()
    class IsFree {
      taken;
      validate(nick) {
        return nick !== this.taken;
      }
    }
    const { api } = echoApi(model({ nick: [t.string, Validate(IsFree)] }));
    const statuses = [];
    for (const taken of ["al", "bo"]) {
      useContainer({ get: (type) => type === IsFree && Object.assign(new IsFree(), { taken }) }, { fallback: true });
      statuses.push((await post(api, '[{"nick":"bo"}]')).status);
    }
    expect(statuses).to.deep.equal([200, 400]);
  });
});
