// Our DTOs against NestJS's own ValidationPipe and ClassSerializerInterceptor.
import { expect } from "chai";
import { createApi } from "class-remoting/server";
import { createTestClient } from "class-remoting/testing";
import { Exclude, Expose, Transform, Type } from "class-transformer";
import { Allow, IsInt, IsOptional, ValidateNested } from "class-validator";
import fc from "fast-check";
import { SEED } from "../support/arbitraries.js";
import { contract } from "../support/contracts.js";
import { post } from "../support/http.js";
import { ApiProperty, ClassSerializerInterceptor, ValidationPipe } from "./packages/index.js";

class Serial {
  serial;
  constructor(serial = 0) {
    this.serial = serial;
  }
  toJSON() {
    return `#${this.serial}`;
  }
}

const WAYS = [{}, { toClassOnly: true }, { toPlainOnly: true }];
const sometimes = (arbitrary) => fc.option(arbitrary, { nil: undefined, freq: 2 });
const rarely = (...values) => fc.constantFrom(...values, ...Array(values.length * 3).fill(undefined));

function classPlan(depth) {
  const nested = () => fc.record({ plans: fc.tuple(classPlan(depth - 1), classPlan(depth - 1)), many: fc.boolean() });
  const holding = (kind) => nested().map((inner) => ({ kind, ...inner }));
  const scalars = ["text", "number", "date", "data", "serial", "getter"].map((kind) => fc.constant({ kind }));
  const property = fc.record({
    holds: fc.oneof(...scalars, ...(depth ? ["typed", "untyped", "chosen", "subtypes"].map(holding) : [])),
    declared: fc.constantFrom("rule", "rule", "api", "none"),
    expose: sometimes(fc.constantFrom(...WAYS, { groups: ["admin"] })),
    renamed: fc.boolean(),
    exclude: rarely(...WAYS),
    transform: rarely(...WAYS),
    validatesNested: fc.boolean(),
    absent: rarely(true),
    inherited: fc.boolean(),
  });
  return fc.record({
    properties: fc.array(property, { maxLength: 5 }),
    excludesAll: rarely("parent", "child"),
    id: fc.constantFrom(1, 2, 3, 4, 5, 6, 7, 8, 9, "wrong"),
    plain: rarely(true),
  });
}

function changed({ value, obj }) {
  if (value instanceof Date) return new Date(value.getTime() + 1);
  if (Number(value)) return value * 2;
  return value && `${JSON.stringify(value)}/${obj.stray}`;
}

const appliesTo = (way, direction) => !!way && !way[direction === "request" ? "toPlainOnly" : "toClassOnly"];

/** Builds a plan's classes. `ours` gains, for each direction, the keys that the docs say we hold back though NestJS may not. */
function build(plan, ours) {
  class Parent {}
  class Child extends Parent {}
  Object.defineProperty(Child, "name", { value: `Dto${ours.count++}` });
  for (const decorate of [Expose(), IsInt()]) decorate(Parent.prototype, "id");
  if (plan.excludesAll) Exclude()(plan.excludesAll === "parent" ? Parent : Child);

  const properties = plan.properties.map((property) => {
    const { holds, expose, exclude, transform } = property;
    const key = `p${ours.count++}`;
    const name = expose && property.renamed ? `${key}_wire` : key;
    // class-transformer throws when it is sent a value for an inherited getter.
    const inherited = property.inherited && holds.kind !== "getter";
    const { prototype } = inherited ? Parent : Child;
    const inner = holds.plans?.map((one) => build(one, ours));
    const subTypes = inner?.map(({ Class }, index) => ({ name: `kind${index}`, value: Class }));
    const type = {
      number: Type(() => Number),
      date: Type(() => Date),
      typed: Type(() => inner[0].Class),
      chosen: Type(({ object }) => inner[object.id % 2 ? 1 : 0].Class),
      subtypes: Type(() => inner[0].Class, { discriminator: { property: "kind", subTypes } }),
    }[holds.kind];
    const hasRule = property.declared === "rule";
    const decorators = [
      type,
      expose && Expose({ ...expose, ...(name !== key && { name }) }),
      exclude && Exclude(exclude),
      transform && Transform(inner ? ({ value }) => value : changed, transform),
      property.declared === "api" && ApiProperty({ type: String }),
      hasRule && IsOptional(),
      hasRule && Allow({ each: holds.many }),
      hasRule && type && inner && property.validatesNested && ValidateNested(),
    ];
    for (const decorate of decorators) if (decorate) decorate(prototype, key);
    if (holds.kind === "getter") {
      Object.defineProperty(prototype, key, {
        get() {
          return `${this.id}-${this.stray}`;
        },
      });
    }
    const isDeclared = type || expose || transform || property.declared !== "none";
    const hidden = {};
    for (const direction of ["request", "response"]) {
      const hiddenByParent = plan.excludesAll === "parent" && inherited && !appliesTo(expose, direction);
      hidden[direction] = !isDeclared || hiddenByParent || appliesTo(exclude, direction) || expose?.groups;
      if (hidden[direction]) ours[direction].add(key).add(name);
    }
    return { ...property, key, name, inner, hidden };
  });
  return { Class: Child, plan, properties };
}

const SCALARS = { text: "text", number: "7", date: "2030-01-02T03:04:05.000Z", data: { deep: [1, { a: null }] } };

/** What a property holds, with `one` making each nested object. */
function contentOf({ holds, inner }, id, one) {
  if (!inner) return structuredClone(SCALARS[holds.kind] ?? "text");
  const index = holds.kind === "typed" ? 0 : id % 2 || 0;
  return holds.many ? [one(inner[index], index), one(inner[index], index)] : one(inner[index], index);
}

function bodyOf({ plan, properties }, isRoot = true) {
  const body = { id: plan.id, stray: "s" };
  for (const property of properties.filter(({ absent }) => !absent)) {
    // What we hold back is not validated, so it must not be what NestJS refuses.
    if (property.hidden.request && property.inner) continue;
    body[property.name] = contentOf(property, plan.id, (built, index) => ({
      ...bodyOf(built, false),
      ...(property.holds.kind === "subtypes" && { kind: `kind${index}` }),
    }));
  }
  return isRoot ? JSON.stringify(body) : body;
}

/** With `linked`, each object points back at its holder through an undeclared property, which NestJS cannot bear. */
function valueOf({ Class, plan, properties }, linked, holder?, mayBePlain = false) {
  const isPlain = mayBePlain && plan.plain && !properties.some(({ holds }) => holds.kind === "getter");
  const value = Object.assign(
    isPlain ? {} : new Class(),
    { id: plan.id, stray: "s" },
    linked && { strayHolder: holder },
  );
  for (const property of properties.filter(({ absent, holds }) => !absent && holds.kind !== "getter")) {
    const { kind } = property.holds;
    const content = contentOf(property, plan.id, (built) => valueOf(built, linked, value, kind === "typed"));
    value[property.key] = kind === "serial" ? new Serial(5) : kind === "date" ? new Date(content) : content;
  }
  return value;
}

/** A value as data, with its classes, and less the keys that we hold back. */
function outline(value, heldBack = new Set()) {
  if (Array.isArray(value)) return value.map((item) => outline(item, heldBack));
  if (typeof value !== "object" || value === null || value instanceof Date) return value;
  const kept = Object.entries(value).filter(([key, item]) => item !== undefined && !heldBack.has(key));
  return {
    class: value.constructor.name,
    ...Object.fromEntries(kept.map(([key, item]) => [key, outline(item, heldBack)])),
  };
}

const messagesOf = (errors) =>
  errors.flatMap(({ constraints = {}, children = [] }) => [...Object.values(constraints), ...messagesOf(children)]);

function eachDto(numRuns, check) {
  const property = fc.asyncProperty(classPlan(2), (plan) => {
    const ours = { count: 0, request: new Set(), response: new Set(["stray"]) };
    return check(build(plan, ours), ours);
  });
  return fc.assert(property, { seed: SEED, numRuns });
}

describe("a drawn DTO, against NestJS", () => {
  it("is sent as ClassSerializerInterceptor sends it, less what is undeclared", async () => {
    const interceptor = new ClassSerializerInterceptor({});
    const nestedSeen = new Set();
    await eachDto(400, async (built, ours) => {
      const Contract = contract({ echo: { returns: built.Class } });
      const api = createApi().fromValue(Contract, { echo: async () => valueOf(built, true) });
      const theirs = JSON.parse(JSON.stringify(interceptor.serialize(valueOf(built, false), {})), (_, value) =>
        value?.serial ? new Serial(value.serial).toJSON() : value,
      );
      const { json } = await post(api, "[]");
      // Where a class excludes all, NestJS drops the discriminator too, and no client could tell the subtypes apart.
      expect(outline(json, new Set(["kind"]))).to.deep.equal(outline(theirs, ours.response.add("kind")));
      expect(await createTestClient(api, Contract).echo()).to.be.instanceOf(built.Class);
      for (const { name, inner, holds } of built.properties) if (inner && json[name]) nestedSeen.add(holds.kind);
    });
    expect([...nestedSeen]).to.have.members(["typed", "untyped", "chosen", "subtypes"]);
  });

  it("is taken or refused as ValidationPipe would, less what is undeclared", async () => {
    const pipe = new ValidationPipe({ transform: true, whitelist: true, exceptionFactory: messagesOf });
    const statuses = new Set();
    await eachDto(400, async (built, ours) => {
      const body = bodyOf(built);
      const Contract = contract({ echo: { args: [built.Class] } });
      let got;
      const api = createApi().fromValue(Contract, { echo: async (value) => void (got = value) });
      const { status, json } = await post(api, `[${body}]`);
      statuses.add(status);
      const theirs = await pipe
        .transform(JSON.parse(body), { type: "body", metatype: built.Class })
        .catch((messages) => messages);
      if (Array.isArray(theirs))
        return void expect(json.error.issues.map(({ message }) => message)).to.have.members(theirs);
      expect(status, JSON.stringify(json)).to.equal(200);
      expect(outline(got)).to.deep.equal(declaredPart(outline(theirs), ours.request));
    });
    expect([...statuses]).to.have.members([200, 400]);
  });
});

/** An object of no class keeps all its keys. */
function declaredPart(outlined, heldBack) {
  if (Array.isArray(outlined)) return outlined.map((item) => declaredPart(item, heldBack));
  if (!outlined?.class || outlined.class === "Object") return outlined;
  const kept = Object.entries(outlined).filter(([key]) => key !== "stray" && !heldBack.has(key));
  return Object.fromEntries(kept.map(([key, item]) => [key, declaredPart(item, heldBack)]));
}
