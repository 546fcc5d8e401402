// The quick paths against the general ones. `npm run test:closures` runs these with the general ones alone.
import { deepStrictEqual } from "node:assert";
import { expect } from "chai";
import { t } from "class-remoting";
import { Expose, Type } from "class-transformer";
import { Allow, IsBoolean, IsDate, IsInt, IsNumber, IsOptional, IsString, Length, Min } from "class-validator";
import fc from "fast-check";
import { SEED } from "../support/arbitraries.js";
import { echoApi, make, resultApi } from "../support/contracts.js";
import { quickPost } from "../support/http.js";
import { node } from "../support/processes.js";

describe("a date in a model", () => {
  it("is read as the engine reads it, on each day of some years, and refused on a day that does not exist", async () => {
    const { api, seen } = echoApi(t.object({ at: t.date }));
    const two = (number) => String(number).padStart(2, "0");
    for (const year of [2000, 2023, 2024, 2100, 2999]) {
      for (let index = 0; index < 12 * 31; index++) {
        const at = `${year}-${two(1 + Math.floor(index / 31))}-${two(1 + (index % 31))}T23:59:58.765Z`;
        const exists = new Date(at).toISOString() === at;
        expect((await quickPost(api, `[{"at":"${at}"}]`)).status, at).to.equal(exists ? 200 : 400);
        if (exists) expect(seen.at(-1).at.toISOString()).to.equal(at);
      }
    }
  });
});

describe("a DTO of scalars", () => {
  /** A property that is also on the prototype keeps a class off the quick paths. */
  function dtoClass(isQuick) {
    class Dto {
      @IsOptional() @IsString() @Length(1, 3) name;
      @IsOptional() @IsInt() @Min(1) count = 4;
      @Expose({ name: 'o"dd`${x}' }) @IsOptional() @IsNumber() score = 1;
      @IsOptional() @IsBoolean() active;
      @IsOptional() @IsDate() @Type(() => Date) at;
      @Expose() unruled;
      @Allow() any;
    }
    if (!isQuick) Object.defineProperty(Dto.prototype, "any", { value: undefined, writable: true });
    return Dto;
  }

  const classes = [true, false].map(dtoClass);
  const anything = [
    null,
    "",
    "é\n",
    "2030-01-02T03:04:05.678Z",
    "2030-02-30T03:04:05.678Z",
    0,
    -0,
    2,
    1.5,
    true,
    [1],
    { a: 1 },
  ];
  const fitting = {
    name: "ab",
    count: 2,
    score: 0.5,
    'o"dd`${x}': 0.25,
    active: false,
    at: anything[3],
    unruled: 1,
    any: "a",
    stray: 1,
  };
  const objects = (...more) =>
    fc.record(
      Object.fromEntries(
        Object.entries(fitting).map(([key, good]) => [
          key,
          fc.oneof(
            { arbitrary: fc.constant(good), weight: 5 },
            { arbitrary: fc.constantFrom(...anything, ...more), weight: 1 },
          ),
        ]),
      ),
      { requiredKeys: [], noNullPrototype: true },
    );

  it("is read, validated and refused alike", async () => {
    const statuses = new Set();
    const property = fc.asyncProperty(objects(), async (input) => {
      const outcomes = [];
      for (const Dto of classes) {
        const { api, seen } = echoApi(Dto, {}, () => ({}));
        const { status, text } = await quickPost(api, JSON.stringify([input]));
        statuses.add(status);
        outcomes.push([text, { ...seen[0] }]);
      }
      deepStrictEqual(...outcomes);
    });
    await fc.assert(property, { seed: SEED, numRuns: 500 });
    expect([...statuses]).to.have.members([200, 400]);
  });

  it("is written alike", () =>
    fc.assert(
      fc.asyncProperty(
        objects(undefined, NaN, new Date(5), new Date(NaN)),
        fc.boolean(),
        fc.boolean(),
        async (given, isPlain, isDated) => {
          const value = isDated ? { ...given, at: new Date(7) } : given;
          const answers = classes.map((Dto) =>
            quickPost(resultApi(Dto, isPlain ? value : make(Dto, value), { onError() {} }).api, "[]"),
          );
          deepStrictEqual(...(await Promise.all(answers)).map(({ text }) => text));
        },
      ),
      { seed: SEED, numRuns: 500 },
    ));
});

describe("an application with no rule", () => {
  it("does not load class-validator", async () => {
    const source = `import { createRequire } from "node:module";
      import { contract, t } from "class-remoting";
      import { createApi } from "class-remoting/server";
      import { createTestClient } from "class-remoting/testing";
      const Api = contract("Api", { echo: { args: [t.partial(t.object({ a: t.int }))], returns: t.json } });
      const echoed = await createTestClient(createApi().fromValue(Api, { echo: async (value) => value }), Api).echo({ a: 1 });
      const loaded = Object.keys(createRequire(process.cwd() + "/").cache);
      console.log(echoed, ["class-transformer", "class-validator"].map((name) => loaded.some((file) => file.includes(name))));`;
    expect((await node(["--input-type=module", "-e", source])).stdout).to.equal("{ a: 1 } [ true, false ]\n");
  });
});
