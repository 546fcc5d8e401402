import { expect } from "chai";
import { field, t } from "class-remoting";
import * as v from "class-validator";
import fc from "fast-check";
import { SEED } from "../support/arbitraries.js";
import { echoApi, make, model } from "../support/contracts.js";
import { quickPost } from "../support/http.js";

@v.ValidatorConstraint({ name: "matchesField" })
class MatchesField {
  validate = (value, { object, constraints }) => value === object[constraints[0]];
  defaultMessage = ({ property }) => `${property} differs from $constraint1 in $target`;
}

@v.ValidatorConstraint({ async: true })
class Unclaimed {
  validate = async (value) => value !== "ab";
}

const custom = (name, validate, options) =>
  v.ValidateBy(
    { name, constraints: [1], validator: { validate, defaultMessage: () => `$property fails ${name}` } },
    options,
  );

const RULES = {
  Length: () => v.Length(1, 3),
  "Length, no maximum": () => v.Length(2),
  MinLength: () => v.MinLength(2),
  MaxLength: () => v.MaxLength(2),
  Min: () => v.Min(1),
  Max: () => v.Max(3),
  IsInt: () => v.IsInt(),
  IsPositive: () => v.IsPositive(),
  IsNumber: () => v.IsNumber({ maxDecimalPlaces: 0 }),
  IsString: () => v.IsString(),
  IsBoolean: () => v.IsBoolean(),
  IsEmail: () => v.IsEmail(),
  IsUUID: () => v.IsUUID(),
  IsUrl: () => v.IsUrl(),
  Matches: () => v.Matches(/^a/i),
  IsIn: () => v.IsIn(["a", 1]),
  IsEnum: () => v.IsEnum({ A: "a" }),
  Equals: () => v.Equals("$&"),
  IsNotEmpty: () => v.IsNotEmpty(),
  IsDefined: () => v.IsDefined(),
  IsOptional: () => v.IsOptional(),
  Allow: () => v.Allow(),
  ArrayMinSize: () => v.ArrayMinSize(2),
  ArrayUnique: () => v.ArrayUnique(),
  each: () => v.MinLength(2, { each: true }),
  message: () => v.Max(2, { message: "$property of $target is over $constraint1" }),
  "message function": () => v.Contains("b", { message: ({ constraints }) => `needs ${constraints[0]}` }),
  groups: () => v.IsNegative({ groups: ["admin"] }),
  ValidateIf: () => v.ValidateIf((object) => object.other === "a"),
  validateIf: () => v.IsAlpha(undefined, { validateIf: (object) => object.other !== "a" }),
  class: () => v.Validate(MatchesField, ["other"]),
  "async class": () => v.Validate(Unclaimed),
  "async each": () => custom("later", async (value) => value !== "a", { each: true }),
  truthy: () => custom("truthy", (value) => value),
  "a custom rule named min": () => custom("min", (value) => value === 0),
  "a custom rule named isLength": () => custom("isLength", (value) => value === "a"),
};

const VALUES = [
  undefined,
  null,
  "",
  "a",
  "ab",
  "abcd",
  "😀",
  "😀😀😀",
  "a\ufe0f",
  "a@example.com",
  0,
  1,
  2.5,
  3,
  4,
  -1,
  true,
  [],
  ["a"],
  ["ab", "ab"],
  [1, "abc"],
  {},
];

const flatten = (errors, above = []) =>
  errors.flatMap(({ property, constraints = {}, children = [] }) => [
    ...Object.values(constraints).map((message) => `${[...above, property].join(".")}: ${message}`),
    ...flatten(children, [...above, property]),
  ]);

async function expectSameAsValidate(Type, instance, api = echoApi(Type).api) {
  const theirs = flatten(await v.validate(instance, { forbidUnknownValues: false }));
  const { status, json } = await quickPost(api, JSON.stringify([instance]));
  const ours =
    status === 200 ? [] : json.error.issues.map(({ path, message }) => `${path.slice(1).join(".")}: ${message}`);
  expect(ours, JSON.stringify(instance)).to.have.members(theirs);
  return theirs.length;
}

const ANY = t.option(t.json);

describe("our verdicts and messages equal validate()'s", () => {
  for (const [name, rule] of Object.entries(RULES)) {
    it(`for ${name}`, async () => {
      const Type = model({ value: [ANY, rule()], other: ANY });
      const { api } = echoApi(Type);
      for (const value of VALUES) await expectSameAsValidate(Type, make(Type, { value, other: "a" }), api);
      // With no optional field, the model is read by generated code.
      const Plain = model({ value: [t.json, rule()], other: t.string });
      for (const value of VALUES.slice(1)) await expectSameAsValidate(Plain, make(Plain, { value, other: "a" }));
    });
  }

  it("for random texts near the edges of the rules that have short cuts", async () => {
    const Type = model({
      email: [t.string, v.IsEmail()],
      strict: [t.string, v.IsEmail({ host_blacklist: ["a.bc"] })],
      short: [t.string, v.Length(2, 4)],
      least: [t.string, v.MinLength(3)],
      one: [t.string, v.MinLength(1)],
      most: [t.string, v.MaxLength(3)],
    });
    const { api } = echoApi(Type);
    const pieces = (...units) =>
      fc.array(fc.constantFrom(...units), { minLength: 1, maxLength: 4 }).map((parts) => parts.join(""));
    const part = pieces("a", "a", "Z", "7", "7", ".", "-", "_", "+", "é", "b".repeat(30));
    const address = fc
      .tuple(part, part, pieces("bc", "bc", "b", "7", "\n"))
      .map(([user, host, top]) => `${user}@${host}.${top}`);
    const verdicts = new Set();
    await fc.assert(
      fc.asyncProperty(address, pieces("a", "😀", "\ufe0f", "é"), async (email, text) => {
        verdicts.add(v.isEmail(email));
        await expectSameAsValidate(
          Type,
          make(Type, { email, strict: email, short: text, least: text, one: text, most: text }),
          api,
        );
      }),
      { seed: SEED, numRuns: 2000 },
    );
    expect(verdicts.size).to.equal(2);
  });

  // After the texts, since `validate()` gets slower with each class that has rules.
  it("for random mixes of rules, with more in a subclass", async () => {
    const rules = fc.array(fc.constantFrom(...Object.keys(RULES)), { maxLength: 3 });
    const kinds = [
      [ANY, VALUES],
      [t.string, VALUES.filter((value) => typeof value === "string")],
      [t.number, [0, 1, 2.5, 3, 4, -1]],
    ];
    const counts = [];
    await fc.assert(
      fc.asyncProperty(
        rules,
        rules,
        fc.constantFrom(...kinds),
        fc.nat(),
        fc.constantFrom("a", "b"),
        async (own, added, [schema, values], pick, other) => {
          class Child extends model({ value: [schema, ...own.map((name) => RULES[name]())], other: t.string }) {}
          for (const name of added) RULES[name]()(Child.prototype, "value");
          counts.push(await expectSameAsValidate(Child, make(Child, { value: values[pick % values.length], other })));
        },
      ),
      { seed: SEED, numRuns: 1000 },
    );
    expect(counts).to.include.members([0, 1, 2, 3]);
  });

  it("for nested models under a condition", async () => {
    class Address {
      @field(t.string) @v.Length(2, 5) @v.Validate(Unclaimed) zip;
    }
    class Parcel {
      @field(t.boolean) ships;
      @field(t.array(Address))
      @v.ValidateIf((parcel) => parcel.ships)
      @v.ValidateNested({ each: true })
      @v.ArrayMaxSize(1)
      to;
    }
    const parcel = (ships) => make(Parcel, { ships, to: ["x", "ab", "abc"].map((zip) => make(Address, { zip })) });
    expect([
      await expectSameAsValidate(Parcel, parcel(true)),
      await expectSameAsValidate(Parcel, parcel(false)),
    ]).to.deep.equal([3, 0]);
    // Waived issues do not count towards the limit.
    expect(
      (await quickPost(echoApi(t.array(Parcel)).api, JSON.stringify([Array(150).fill(parcel(false))]))).status,
    ).to.equal(200);
  });
});

describe("rules", () => {
  it("run on each item of a Set and each value of a Map", async () => {
    const { api } = echoApi(
      model({ set: [t.set(t.int), v.Min(1, { each: true })], map: [t.map(t.string, t.int), v.Min(1, { each: true })] }),
    );
    expect((await quickPost(api, '[{"set":[1,0],"map":{"a":0}}]')).json.error.issues).to.have.length(2);
    expect((await quickPost(api, '[{"set":[1],"map":{"a":1}}]')).status).to.equal(200);
  });

  it("leave the field's schema in force when a subclass replaces them", async () => {
    class Child extends model({ name: [t.string, v.IsString()] }) {}
    v.IsNotEmpty()(Child.prototype, "name");
    expect((await quickPost(echoApi(Child).api, '[{"name":5}]')).json.error.message).to.include("expected a string");
  });

  it("that fail to answer make a 500, and the method does not run", async () => {
    for (const validate of [() => Promise.reject(new Error("db down")), () => JSON.parse("{")]) {
      const errors = [];
      const { api, seen } = echoApi(model({ name: [t.string, custom("lookup", validate)] }), {
        onError: (error) => void errors.push(error),
      });
      expect([(await quickPost(api, '[{"name":"a"}]')).status, errors.length, seen]).to.deep.equal([500, 1, []]);
    }
  });
});
