// The values and classes of real libraries.
import { deepStrictEqual } from "node:assert";
import { expect } from "chai";
import { field, t } from "class-remoting";
import { msgpack } from "class-remoting/msgpack";
import { createApi } from "class-remoting/server";
import { Exclude, Expose, Transform, Type } from "class-transformer";
import { IsString } from "class-validator";
import { contract, echoApi, resultApi } from "../support/contracts.js";
import { sent } from "../support/http.js";
import { node } from "../support/processes.js";
import { ApiProperty, mappedTypes, mobx, mongoose, sequelize, swagger } from "./packages/index.js";

describe("a Mongoose document", () => {
  const toJSON = { transform: (_, { _id, name }) => ({ _id, name }) };
  const Member = mongoose.model("Member", new mongoose.Schema({ name: String, pin: String }, { toJSON }));
  const id = "0123456789abcdef01234567";
  const member = Member.hydrate({ _id: id, name: "ida", pin: "4411" });

  it("goes by its toJSON in an untyped property and in t.json", async () => {
    class Session {
      @Expose() members;
    }
    expect(await sent(Session, { members: [member] })).to.deep.equal({ members: [{ _id: id, name: "ida" }] });
    expect(await sent(t.json, member)).to.deep.equal({ _id: id, name: "ida" });
  });

  it("fills a DTO, whose transforms get its real ids", async () => {
    class MemberDto {
      @Expose() id;
      @Transform(({ value }) => value.toHexString().slice(0, 4)) _id;
      @Expose() @Transform(({ obj }) => obj._id.getTimestamp()) @Type(() => Date) createdAt;
      @ApiProperty({ type: String }) name;
      @ApiProperty({ type: String }) pin;
    }
    const createdAt = member._id.getTimestamp().toISOString();
    expect(await sent(MemberDto, member)).to.deep.equal({ id, _id: "0123", createdAt, name: "ida" });
  });
});

describe("a Sequelize model", () => {
  const { DataTypes, Model, Sequelize } = sequelize;
  // It never connects.
  const database = new Sequelize({ dialect: "postgres", dialectModule: {} });

  /** A row of a new model, whose columns have these decorators. */
  function rowOf(decorators, Base = Model) {
    class Member extends Base {}
    for (const [key, decorate] of Object.entries(decorators)) decorate(Member.prototype, key);
    const columns = {
      name: DataTypes.STRING,
      pin: DataTypes.STRING,
      role: { type: DataTypes.STRING, defaultValue: "guest" },
    };
    Member.init(columns, { sequelize: database });
    return Member.build({ id: 1, name: "ida", pin: "4411", role: "admin" });
  }
  const documented = ApiProperty({ type: String });
  class Envelope {
    @Expose() data;
  }

  async function expectAnywhere(row, shown) {
    expect(await sent(t.json, row)).to.deep.equal(shown);
    expect(await sent(t.record(t.json), row)).to.deep.equal(shown);
    expect(await sent(Envelope, { data: row })).to.deep.equal({ data: shown });
  }

  it("sends the columns that it declares, as itself, as another DTO and where no class is named", async () => {
    const row = rowOf({ name: documented, role: IsString() });
    class MemberDto {
      @documented pin;
    }
    expect(await sent(row.constructor, row)).to.deep.equal({ name: "ida", role: "admin" });
    expect(await sent(MemberDto, row)).to.deep.equal({ pin: "4411" });
    await expectAnywhere(row, { name: "ida", role: "admin" });
  });

  it("sends its other columns if it only excludes one", async () => {
    await expectAnywhere(rowOf({ pin: Exclude() }), { id: 1, name: "ida", role: "admin" });
  });

  it("sends no column that its toJSON leaves out", async () => {
    class Discreet extends Model {
      toJSON() {
        return { ...super.toJSON(), pin: undefined };
      }
    }
    const row = rowOf({ name: documented, pin: documented }, Discreet);
    expect(await sent(row.constructor, row)).to.deep.equal({ name: "ida" });
    await expectAnywhere(row, { name: "ida" });
  });

  it("does not show its caller a hidden column's default", async () => {
    for (const hidden of [Exclude(), Expose({ groups: ["admin"] })]) {
      const row = rowOf({ name: Expose(), role: hidden });
      const { name, role } = await resultApi(row.constructor, row).client.echo();
      expect([name, role]).to.deep.equal(["ida", undefined]);
    }
  });
});

describe("MobX's observables", () => {
  it("are sent as the maps, sets, arrays and objects that they stand for", async () => {
    const State = t.object({ map: t.map(t.int, t.date), set: t.set(t.string), list: t.array(t.int), any: t.json });
    const plain = { map: new Map([[1, new Date(5)]]), set: new Set(["a"]), list: [1], any: { a: [1] } };
    for (const format of [undefined, msgpack])
      deepStrictEqual(await echoApi(State, { format }, mobx.observable).client.echo(mobx.observable(plain)), plain);
  });
});

for (const [name, { PartialType, PickType, OmitType, IntersectionType }] of Object.entries({ mappedTypes, swagger })) {
  describe(`the mapped types of ${name}`, () => {
    class Task {
      @field(t.boolean) done;
      @field(t.string) @IsString() title;
    }
    class TaskDto {
      @IsString() title;
      @IsString() owner;
    }

    it("are refused at start-up where they would lose a model's schema", () => {
      const mapped = [
        PartialType(Task),
        PickType(Task, ["done"]),
        OmitType(Task, ["done"]),
        IntersectionType(TaskDto, Task),
      ];
      for (const Mapped of [...mapped, PartialType(mapped[1])]) {
        class Patch extends Mapped {}
        class WithField extends Mapped {
          @field(t.int) more;
        }
        for (const Type of [Patch, WithField]) {
          const Contract = contract({ echo: { args: [t.array(Type)] } });
          expect(() => createApi().fromValue(Contract, { echo() {} })).to.throw(
            `${Type.name} was mapped from a @field model`,
          );
        }
      }
    });

    it("work on a DTO, and a patch has only the keys that were sent", async () => {
      class Patch extends PartialType(TaskDto) {}
      const { client, seen } = echoApi(Patch);
      await client.echo({ owner: "al" });
      expect(Object.entries(seen[0])).to.deep.equal([["owner", "al"]]);
    });
  });
}

describe("@abraham/reflection", () => {
  const POLYFILL =
    'await import("./spec/integrations/packages/node_modules/@abraham/reflection/dist/index.js"); Reflect.defineMetadata("mine", 1, Date);';
  const DECLARE = `const { field, standardSchema, t } = await import("class-remoting"); const { Type } = await import("class-transformer");
    class Model {} field(t.string)(Model.prototype, "name"); Type(() => String)(Model.prototype, "name");`;
  const USE =
    'console.log(standardSchema(Model)["~standard"].validate({ name: "a" }).value.name, Reflect.getMetadata("mine", Date));';

  for (const [when, steps] of Object.entries({ before: [POLYFILL, DECLARE], after: [DECLARE, POLYFILL] })) {
    it(`may load ${when} this library, and both work`, async () => {
      const source = [...steps, USE].join("\n");
      expect(await node(["--input-type=module", "-e", source])).to.include({ stdout: "a 1\n" });
    });
  }
});
