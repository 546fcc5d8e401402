import { expect } from "chai";
import { arg, t } from "class-remoting";
import { createApi } from "class-remoting/server";
import { Type } from "class-transformer";
import * as v from "class-validator";
import { contract, echoApi, model, sleep } from "../support/contracts.js";
import { multipart, post } from "../support/http.js";

const list = (count, item) => `[${Array(count).fill(item)}]`;
const taking = (schema, options = {}) =>
  createApi(options).fromValue(contract({ echo: { args: [schema] } }), { echo() {} });

function dto(...decorators) {
  class Dto {}
  for (const decorate of decorators) decorate(Dto.prototype, "value");
  return Dto;
}

describe("limits.values", () => {
  const limits = { values: 1000 };
  const Wide = model(Object.fromEntries(Array.from({ length: 30 }, (_, index) => [`f${index}`, t.option(t.int)])));

  it("counts what a body holds, and what decoding adds to it", async () => {
    for (const [schema, passes, fails] of [
      [t.array(t.int), list(900, "1"), list(1000, "1")],
      [t.object({}), `{"dropped":${list(100, "{}")}}`, `{"dropped":${list(200, "{}")}}`],
      [t.array(Wide), list(20, "{}"), list(40, "{}")],
      [t.array(t.default(t.array(t.int), Array(50).fill(1))), list(5, "null"), list(15, "null")],
      [t.array(t.bytes), list(50, '""'), list(150, '""')],
      [t.map(t.json, t.int), `{"${list(100, "[]")}":1}`, `{"${list(200, "[]")}":1}`],
    ]) {
      const api = taking(schema, { limits });
      expect((await post(api, `[${passes}]`)).status, passes).to.equal(200);
      const { status, text } = await post(api, `[${fails}]`);
      expect([status, text.includes("more than 1000 values (limits.values)")], fails).to.deep.equal([400, true]);
    }
  });

  it("counts the parts of an upload together", async () => {
    const api = createApi({ limits }).fromValue(contract({ echo: { args: [t.json, t.json] } }), { echo() {} });
    const { body, headers } = multipart(list(600, "1"), list(600, "1"));
    expect((await post(api, body, headers)).text).to.include("limits.values");
  });

  it("lets ordinary data fill the body, also where the body may be larger", async () => {
    const Row = model({ id: t.int, name: [t.string, v.IsAlpha()], tags: t.array(t.string), note: t.option(t.string) });
    const row = '{"id":12345,"name":"Ann","tags":["a"]}';
    const filling = (item, bytes) => `[${list(Math.floor((bytes - 10) / (item.length + 1)), item)}]`;
    expect((await post(taking(t.array(Row)), filling(row, 8 * 2 ** 20))).status).to.equal(200);
    const bodyBytes = 16 * 2 ** 20;
    expect((await post(taking(t.array(t.int), { limits: { bodyBytes } }), filling("1", bodyBytes))).status).to.equal(
      200,
    );
  });
});

describe("async rules", () => {
  function lookup(options?) {
    const seen = { calls: 0, running: 0, most: 0 };
    async function validate(value) {
      [seen.calls, seen.most] = [seen.calls + 1, Math.max(seen.most, ++seen.running)];
      await sleep(1);
      seen.running--;
      return value > 0;
    }
    return {
      seen,
      rule: v.ValidateBy({ name: "exists", validator: { validate, defaultMessage: () => "no" } }, options),
    };
  }
  const SHAPES = {
    models: (rule, size) => [model({ value: [t.array(model({ value: [t.int, rule] })), ...size] }), '{"value":1}'],
    DTOs: (rule, size) => {
      const Line = dto(rule);
      return [
        dto(
          v.ValidateNested({ each: true }),
          Type(() => Line),
          ...size,
        ),
        '{"value":1}',
      ];
    },
    each: (rule, size) => [model({ value: [t.array(t.int), rule, ...size] }), "1"],
  };

  for (const [name, shape] of Object.entries(SHAPES)) {
    it(`run 16 at a time, on ${name}`, async () => {
      const { seen, rule } = lookup({ each: name === "each" });
      const [schema, item] = shape(rule, []);
      expect((await post(taking(schema), `[{"value":${list(200, item)}}]`)).status).to.equal(200);
      expect(seen).to.include({ calls: 200, most: 16 });
    });

    it(`do not run through a list that fails a size rule, on ${name}`, async () => {
      const { seen, rule } = lookup({ each: name === "each" });
      const [schema, item] = shape(rule, [v.ArrayMaxSize(10)]);
      const { json } = await post(taking(schema), `[{"value":${list(5000, item)}}]`);
      expect(json.error.issues).to.deep.equal([
        { path: [0, "value"], message: "value must contain no more than 10 elements" },
      ]);
      expect(seen.calls).to.be.at.most(1);
    });
  }

  it("keep their paths and their order, and stop at the limit of issues", async () => {
    const { seen, rule } = lookup();
    const api = taking(arg("rows", t.array(t.array(model({ id: [t.int, rule] })))), { limits: { issues: 3 } });
    const { json } = await post(api, `[[[{"id":1},{"id":0}],[{"id":1}],${list(500, '{"id":0}')}]]`);
    expect(json.error.issues.map(({ path }) => path.join())).to.deep.equal([
      "rows,0,1,id",
      "rows,2,0,id",
      "rows,2,1,id",
    ]);
    expect(seen.calls).to.be.below(40);
  });
});

describe("a slow rule on many values", () => {
  it("lets other work run between its turns, and still finds the last bad value", async () => {
    let turnsSeen = 0;
    const seenBy = [];
    function validate(value) {
      seenBy.push(turnsSeen);
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1);
      return value > 0;
    }
    const api = taking(t.array(model({ value: [t.int, v.ValidateBy({ name: "slow", validator: { validate } })] })));
    const counting = setInterval(() => turnsSeen++, 1);
    const { json } = await post(api, `[[${Array(400).fill('{"value":1}')},{"value":0}]]`).finally(() =>
      clearInterval(counting),
    );
    expect(json.error.issues.map(({ path }) => path)).to.deep.equal([[0, 400, "value"]]);
    expect(new Set(seenBy).size).to.be.above(5);
  });
});

describe("@ArrayUnique on a long list", () => {
  it("does not search the list for each of its items", async () => {
    const api = taking(model({ value: [t.array(t.int), v.ArrayUnique()] }));
    const { indexOf } = Array.prototype;
    let searches = 0;
    Array.prototype.indexOf = function (...args) {
      if (this.length === 5000) searches++;
      return indexOf.apply(this, args);
    };
    try {
      const numbers = [...Array(5000).keys()];
      expect([v.arrayUnique(numbers), searches]).to.deep.equal([true, 5000]);
      expect([(await post(api, `[{"value":[${numbers}]}]`)).status, searches]).to.deep.equal([200, 5000]);
    } finally {
      Array.prototype.indexOf = indexOf;
    }
  });

  it("gives class-validator's verdicts, with and without an identifier", async () => {
    const numbers = Array.from({ length: 100 }, (_, index) => index);
    for (const identifier of [undefined, (value) => value % 100]) {
      const { client } = echoApi(model({ value: [t.array(t.float), v.ArrayUnique(identifier)] }));
      for (const last of [100, 99, -0, NaN, 0.5]) {
        const value = [...numbers, last];
        const passed = await client.echo({ value }).then(
          () => true,
          () => false,
        );
        expect(passed, String(last)).to.equal(v.arrayUnique(value, identifier));
      }
    }
  });
});
