// What a DTO holds beside declared classes: maps, and objects of which nothing is declared.
import { expect } from "chai";
import { standardSchema } from "class-remoting";
import { Exclude, Expose, Transform, Type } from "class-transformer";
import { IsInt, ValidateNested } from "class-validator";
import { echoApi, make, rejection, resultApi } from "../support/contracts.js";
import { sent } from "../support/http.js";

describe("a DTO's Map", () => {
  class Line {
    @IsInt() id;
  }
  class Cart {
    @ValidateNested({ each: true }) @Type(() => Line) @Reflect.metadata("design:type", Map) lines;
  }

  it("reaches the method whole, whether it is given as a Map or as an object", async () => {
    const { client, seen } = echoApi(Cart, {}, () => ({}));
    for (const lines of [new Map([["a", { id: 1 }]]), { a: { id: 1 } }]) await client.echo({ lines });
    for (const { lines } of seen) expect(lines).to.deep.equal(new Map([["a", make(Line, { id: 1 })]]));
    expect((await rejection(client.echo({ lines: new Map([[1, { id: 1 }]]) }))).message).to.include(
      "a string as a key",
    );
  });

  it("has its values checked in a form", () => {
    const { issues } = standardSchema(Cart)["~standard"].validate({ lines: { a: { id: "x" } } });
    expect(issues.map(({ path }) => path)).to.deep.equal([["lines", "a", "id"]]);
  });

  it("fails a result, and is not emptied", async () => {
    const errors = [];
    const { client } = resultApi(Cart, { lines: { a: { id: 1 } } }, { onError: (error) => void errors.push(error) });
    await rejection(client.echo());
    expect(errors[0].message).to.include("a DTO cannot hold a Map");
  });
});

describe("an object in a DTO's result", () => {
  it("lacks what its @Type excludes, where that class declares nothing, and the keys that name a class", async () => {
    class Secretive {
      @Exclude() pin;
    }
    class Holder {
      @Type(() => Secretive) held = { name: "ida", pin: "0000", constructor: "Ferrari" };
    }
    expect(await sent(Holder, new Holder())).to.deep.equal({ held: { name: "ida" } });
  });

  it("hides no method of the class that the client chose for it", async () => {
    class Known {
      @Expose() id;
      describe() {
        return "known";
      }
    }
    class Other {
      @Expose() id;
      @Expose() describe;
      @Expose() more;
    }
    class Holder {
      @Type(({ object }) => (object.isOther ? Other : Known)) held;
    }
    const value = { isOther: true, held: { id: 1, describe: "other", more: 2 } };
    const { held } = await resultApi(Holder, value).client.echo();
    expect([held.more, held.describe()]).to.deep.equal([2, "known"]);
  });
});

describe("a DTO's transform that throws in the client", () => {
  it("does not have its message quoted, which may hold the value", async () => {
    class Login {
      @Transform(({ value }) => value, { toClassOnly: true })
      @Transform(({ value }) => JSON.parse(value), { toPlainOnly: true })
      token;
    }
    const { message } = await rejection(echoApi(Login).client.echo({ token: "hunter2" }));
    expect(message).to.include("token").and.not.include("hunter2");
  });
});
