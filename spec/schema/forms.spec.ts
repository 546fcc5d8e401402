import { expect } from "chai";
import { standardSchema, t } from "class-remoting";
import { fromZod } from "class-remoting/zod";
import { Transform, Type } from "class-transformer";
import { IsInt, IsNotEmpty, IsString, MaxLength, Min, ValidateBy, ValidateNested } from "class-validator";
import { z } from "zod";
import { model } from "../support/contracts.js";

function messagesOf(schema, value) {
  const { validate } = standardSchema(schema)["~standard"];
  return validate(value).issues.map(({ message }) => message);
}

describe("a form's message for a value of the wrong type", () => {
  for (const [schema, value, message] of [
    [t.int, NaN, "Enter a whole number"],
    [t.option(t.int64), 1.5, "Enter a whole number"],
    [t.number, "", "Enter a number"],
    [t.decimal, "1,5", "Enter a number, such as 12.50"],
    [t.date, new Date(NaN), "Enter a valid date"],
    [t.enum(["a"]), "", "Choose one of the options"],
    [t.string, undefined, "This field is required"],
    [t.option(t.int), null, "Enter a whole number"],
    [t.option(t.string), null, "Enter some text"],
    [t.literal(true), false, "This field is required"],
    [t.array(t.int), [1, NaN], "Enter a whole number"],
    [t.array(t.int), undefined, "This field is required"],
    [t.custom(t.string, { encode: (text) => new URL(text).href, decode: String }), "x", "Enter a valid value"],
  ]) {
    it(`is "${message}" for ${String(value)}`, () => {
      expect(messagesOf(model({ a: schema }), { a: value })).to.deep.equal([message]);
    });
  }

  it("is for people where the field's own message cannot be made of such a value", () => {
    const Form = model({ a: [t.string, IsNotEmpty({ message: ({ value }) => `Not ${value.trim()}` })] });
    expect(messagesOf(Form, {})).to.deep.equal(["This field is required"]);
  });

  it("is not that of an upper bound where the value is absent", () => {
    const Form = model({ a: [t.string, MaxLength(80, { message: "Too long" })] });
    expect(messagesOf(Form, {})).to.deep.equal(["This field is required"]);
  });

  it("goes by the rules in a DTO", () => {
    class Visit {
      @IsInt() age;
    }
    expect(messagesOf(Visit, { age: NaN })).to.deep.equal(["Enter a whole number"]);
  });

  it("is for people where a transform fails", () => {
    const Form = model({ a: [t.string, Transform(({ value }) => JSON.parse(value))] });
    expect(messagesOf(Form, { a: "{" })).to.deep.equal(["Enter a valid value"]);
  });

  it("is the field's own, from the rule that fits best", () => {
    const rules = [Min(1, { message: "least" }), IsInt({ message: "whole" }), IsNotEmpty({ message: "empty" })];
    const Form = t.array(model({ a: [t.int, ...rules] }));
    expect(messagesOf(Form, [{ a: NaN }, { a: 1.5 }, {}])).to.deep.equal(["whole", "whole", "empty"]);
    expect(messagesOf(t.partial(model({ a: [t.int, ...rules] })), { a: 1.5 })).to.deep.equal(["whole"]);
  });

  it("is not the message of a rule that the value passes, nor a default one", () => {
    const Form = model({ a: [t.int, Min(1, { message: "least" }), IsInt()] });
    expect(messagesOf(Form, { a: 1.5 })).to.deep.equal(["Enter a whole number"]);
  });

  it("comes from t.checked, from a rule on each item, and from a nested DTO", () => {
    const own = { message: "own" };
    class Line {
      @IsInt(own) count;
    }
    class Order {
      @ValidateNested({ each: true }) @Type(() => Line) lines;
    }
    expect([
      messagesOf(t.object({ a: t.checked(t.int, IsInt(own)) }), { a: NaN }),
      messagesOf(model({ a: [t.array(t.string), IsString({ ...own, each: true })] }), { a: [1] }),
      messagesOf(Order, { lines: [{ count: NaN }] }),
    ]).to.deep.equal([["own"], ["own"], ["own"]]);
  });

  it("comes from a zod schema that has one", () => {
    for (const [a, value, message] of [
      [z.number("own"), NaN, "own"],
      [z.number().int("own"), 1.5, "own"],
      [z.date({ error: () => "own" }).optional(), new Date(NaN), "own"],
      [z.enum(["a"], "own"), "", "own"],
      [z.string("own").min(1), undefined, "own"],
      [z.int().min(1, "other"), 1.5, "Enter a whole number"],
    ])
      expect(messagesOf(fromZod(z.object({ a })), { a: value })).to.deep.equal([message]);
  });
});

describe("a form in which a DTO's transform throws", () => {
  const trimmed = Transform(({ value }) => value.trim());
  class SignUp {
    @trimmed @IsString({ message: "Your name?" }) name;
    @Min(18, { message: "Too young" }) age;
  }
  const issuesOf = async (schema, value) => (await standardSchema(schema)["~standard"].validate(value)).issues;

  it("shows that field's own message, and those of the others, at any depth", async () => {
    class Team {
      @ValidateNested({ each: true }) @Type(() => SignUp) members;
    }
    for (const name of [null, 5]) {
      expect(messagesOf(SignUp, { name, age: 3 })).to.deep.equal(["Your name?", "Too young"]);
      expect(await issuesOf(Team, { members: [{ name, age: 20 }] })).to.deep.equal([
        { path: ["members", 0, "name"], message: "Your name?" },
      ]);
    }
  });

  it("still refuses a value that no rule objects to, or on which one throws", async () => {
    for (const validate of [() => true, (value) => value.length, async (value) => value.length]) {
      class Note {
        @trimmed @ValidateBy({ name: "any", validator: { validate } }) text;
      }
      expect(await issuesOf(Note, { text: null })).to.deep.equal([{ path: ["text"], message: "Enter a valid value" }]);
    }
  });
});

describe("a form's value", () => {
  it("is an instance with only its own properties, where one has an initial value or is converted", () => {
    class Query {
      @Type(() => Number) @IsInt() size;
      @IsInt() page = 1;
    }
    const { value } = standardSchema(Query)["~standard"].validate({ size: "5", other: 1 });
    expect(value).to.be.instanceOf(Query).and.deep.equal({ size: 5, page: 1 });
  });

  it("keeps an instance that a DTO's pair of transforms carries", () => {
    class Site {
      @Transform(({ value }) => value.href, { toPlainOnly: true })
      @Transform(({ value }) => new URL(value), { toClassOnly: true })
      url;
    }
    const { value } = standardSchema(Site)["~standard"].validate({ url: new URL("https://example.com/") });
    expect(value.url).to.be.instanceOf(URL);
  });
});
