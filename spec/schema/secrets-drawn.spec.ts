// A secret at any depth of a drawn value, sent by every way out.
import { deepStrictEqual } from "node:assert";
import { expect } from "chai";
import { decode, encode, field, t } from "class-remoting";
import { msgpack } from "class-remoting/msgpack";
import { createApi, createTopic, propagate } from "class-remoting/server";
import { createTestClient } from "class-remoting/testing";
import { Exclude, Expose, Transform } from "class-transformer";
import { collect, contract, make, model } from "../support/contracts.js";
import { JSON_HEADERS, post } from "../support/http.js";
import { random } from "../support/random.js";
import { muteWarnings } from "../support/warnings.js";

const SECRET = "hunter2";
const MASK = "masked";

/** The decorators that keep the property `pin` back. A mask leaves a text in its place. */
const HIDINGS = {
  excluded: [Exclude()],
  "for requests only": [Exclude({ toPlainOnly: true })],
  "for a group": [Expose({ groups: ["admin"] })],
  masked: [Transform(() => MASK)],
  "masked on the way out": [Transform(() => MASK, { toPlainOnly: true })],
  "masked by an undeclared property": [Transform(({ value, obj }) => (obj.isPrivate ? MASK : value))],
  "masked by a getter": [Transform(({ value, obj }) => (obj.isHidden ? MASK : value))],
  undeclared: undefined,
};

/** How a carrier of a secret is named in the schema. */
const NAMINGS = ["its class", "its parent", "another model", "another DTO", "t.object", "t.json", "t.record"];

function drawer(draw, seen) {
  let count = 0;
  const word = () => `word${count++}x`;

  /** An instance with a secret, and `inner` inside it. A DTO holds only other carriers. */
  function carrier(depth) {
    const [isDto, hiding, naming] = [draw.chance(2), draw.pick(Object.keys(HIDINGS)), draw.pick(NAMINGS)];
    const inner = depth && isDto ? { ...carrier(depth - 1), schema: t.json } : any(isDto ? 0 : depth);
    const isDeclared = hiding !== "undeclared";
    const declare = (Type, schemas, asDto) => {
      for (const [key, schema] of Object.entries(schemas)) (asDto ? Expose() : field(schema))(Type.prototype, key);
      return Type;
    };
    const schemas = { name: t.string, inner: inner.schema, ...(isDeclared && { pin: t.option(t.string) }) };
    class Parent {
      get isHidden() {
        return this.isPrivate;
      }
    }
    class Own extends Parent {}
    declare(Parent, schemas, isDto);
    for (const decorate of HIDINGS[hiding] ?? []) decorate(Own.prototype, "pin");
    const holdsOnlyData = isDto || inner.schema === t.string;
    const schema = {
      "its class": () => Own,
      "its parent": () => Parent,
      "another model": () => declare(class View {}, schemas, false),
      "another DTO": () => (holdsOnlyData ? declare(class View {}, schemas, true) : Own),
      "t.object": () => t.object(schemas),
      "t.json": () => t.json,
      "t.record": () => t.record(inner.schema === t.string ? t.string : t.json),
    }[naming]();
    seen.add(hiding).add(naming);
    const name = word();
    return {
      schema,
      value: make(Own, { name, inner: inner.value, pin: SECRET, isPrivate: true }),
      words: [name, ...inner.words, ...(hiding.startsWith("masked") ? [MASK] : [])],
    };
  }

  const CONTAINERS = [
    (S, value) => [t.array(S), [value]],
    (S, value) => [t.set(S), new Set([value])],
    (S, value) => [t.tuple(t.int, S), [1, value]],
    (S, value) => [t.option(S), value],
    (S, value) => [t.nullable(t.lazy(() => S)), value],
    (S, value) => [t.map(t.int, S), new Map([[1, value]])],
    (S, value) => [t.record(S), { key: value }],
    (S, value) => [t.union({ None: null, Some: S }), { tag: "Some", value }],
    (S, value) => [t.result(t.int, S), { ok: false, error: value }],
    // A plain row, of which only the schema says what may leave.
    (S, value) => [t.object({ inner: S }), { inner: value, pin: SECRET }],
    (S, value) => [model({ inner: S }), { inner: value, pin: SECRET }],
  ];

  function any(depth) {
    if (!depth) {
      const text = word();
      return { schema: t.string, value: text, words: [text] };
    }
    if (draw.chance(2)) return carrier(depth - 1);
    const inner = depth === 1 ? carrier(0) : any(depth - 1);
    const [schema, value] = draw.pick(CONTAINERS)(inner.schema, inner.value);
    return { schema, value, words: inner.words };
  }

  return any;
}

/** One API with a method for each way out. */
function waysOut(schema, value) {
  const box = make(model({ value: schema }), { value });
  const topic = createTopic("items", schema);
  const Contract = contract({
    result: { returns: schema },
    stream: { returns: t.stream(schema) },
    topic: { returns: t.stream(schema) },
    wrapped: { returns: t.stream(t.tuple(schema)) },
    json: { returns: t.json },
    record: { returns: t.record(t.json) },
    failure: {},
  });
  async function* published(call, change) {
    call.cursor = await topic.cursor("all");
    await topic.publish("all", value);
    for await (const item of topic.subscribe("all", call)) return yield change(item);
  }
  const implement = (call) => ({
    result: async () => value,
    async *stream() {
      yield value;
    },
    topic: () => published(call, (item) => item),
    wrapped: () => published(call, (item) => [item]),
    json: async () => box,
    record: async () => box,
    failure: () => Promise.reject(new Error()),
  });
  const apiIn = (format) => createApi({ format, onError: () => propagate({ box }) }).fromContext(Contract, implement);
  return { Contract, api: apiIn(undefined), binary: apiIn(msgpack) };
}

describe("a secret in a drawn value", () => {
  it("is in the bytes of no way out, and all ways agree on the rest", async () => {
    const seen = new Set();
    muteWarnings();
    for (let run = 0; run < 150; run++) {
      const draw = random(`secret ${run}`);
      const { schema, value, words } = drawer(draw, seen)(1 + draw.below(4));
      const { Contract, api, binary } = waysOut(schema, value);
      const texts = { encode: encode(schema, value) };
      for (const way of ["result", "stream", "topic", "wrapped", "json", "record", "failure"])
        texts[way] = (await post(api, "[]", JSON_HEADERS, way)).text;
      for (const way of ["result", "json", "record"])
        texts[`${way} in MessagePack`] = (await post(binary, "[]", JSON_HEADERS, way)).bytes.toString("latin1");

      for (const [way, text] of Object.entries(texts)) {
        expect(text, `${way} in run ${run}`).to.not.include(SECRET);
        expect(text.match(/word\d+x|masked/g), `${way} in run ${run}: ${text}`).to.have.members(words);
      }
      for (const way of ["stream", "topic"]) expect(texts[way]).to.include(`data: ${texts.result}\n`);
      expect(texts.encode).to.equal(texts.result);
      const result = await createTestClient(api, Contract).result();
      deepStrictEqual(await createTestClient(binary, Contract, { format: msgpack }).result(), result);
      deepStrictEqual(decode(schema, texts.encode), result);
      deepStrictEqual(await collect(createTestClient(api, Contract).wrapped()), [[result]]);
    }
    expect([...seen]).to.have.members([...Object.keys(HIDINGS), ...NAMINGS]);
  });
});
