import { expect } from "chai";
import { t } from "class-remoting";
import { msgpack } from "class-remoting/msgpack";
import { createApi } from "class-remoting/server";
import { createTestClient } from "class-remoting/testing";
import { Exclude, Expose, Transform, Type } from "class-transformer";
import {
  IsDate,
  IsEmail,
  IsInt,
  IsObject,
  IsOptional,
  IsString,
  Min,
  MinLength,
  ValidateNested,
} from "class-validator";
import { contract, echoApi, make, rejection } from "../support/contracts.js";
import { post } from "../support/http.js";

class AddressDto {
  @IsString() @Expose({ name: "post_code" }) zip;
  @Exclude() doorPin;
}

class PetDto {
  @IsString() name;
}
class CatDto extends PetDto {
  @IsInt() lives;
}
class DogDto extends PetDto {}

class CreateUserDto {
  @IsEmail() @Transform(({ value }) => value.trim()) email;
  @MinLength(8, { message: "$value is too short" }) @Exclude({ toPlainOnly: true }) password;
  @IsOptional() @Type(() => Number) @IsInt() @Min(1) page = 1;
  @IsOptional() @Type(() => Date) @IsDate() born;
  @IsOptional() @IsObject() extras;
  @IsOptional() @ValidateNested() @Type(() => AddressDto) home;
  @IsOptional() @ValidateNested({ each: true }) @Type(() => AddressDto) others;
  @IsOptional()
  @ValidateNested({ each: true })
  @Type(() => PetDto, {
    discriminator: {
      property: "kind",
      subTypes: [
        { name: "cat", value: CatDto },
        { name: "dog", value: DogDto },
      ],
    },
  })
  pets;
  isAdmin = false;
}

const VALID = { email: "a@example.com", password: "long enough" };
const send = (change, api = echoApi(CreateUserDto).api) => post(api, JSON.stringify([{ ...VALID, ...change }]));

describe("a DTO written for NestJS", () => {
  for (const [name, format] of [["JSON"], ["MessagePack", msgpack]]) {
    it(`makes the round trip as instances, in ${name}`, async () => {
      const { client, seen } = echoApi(CreateUserDto, { format });
      const parts = {
        born: new Date(5),
        extras: { a: [1] },
        home: make(AddressDto, { zip: "1" }),
        others: [make(AddressDto, { zip: "2" })],
        pets: [make(CatDto, { name: "c", lives: 9 }), make(DogDto, { name: "d" })],
      };
      const back = await client.echo(make(CreateUserDto, { ...VALID, ...parts }));
      expect([seen[0].password, back.password]).to.deep.equal(["long enough", undefined]);
      for (const user of [seen[0], back]) {
        expect(
          JSON.stringify(user, ["born", "extras", "a", "home", "others", "zip", "pets", "name", "lives", "kind"]),
        ).to.equal(JSON.stringify(parts, ["born", "extras", "a", "home", "others", "zip", "pets", "name", "lives"]));
        const types = [user, user.born, user.home, user.others[0], ...user.pets].map(({ constructor }) => constructor);
        expect(types).to.deep.equal([CreateUserDto, Date, AddressDto, AddressDto, CatDto, DogDto]);
      }
    });
  }

  it("may hold itself among the subtypes of a property", async () => {
    class GroupDto extends PetDto {}
    const subTypes = [
      { name: "cat", value: CatDto },
      { name: "group", value: GroupDto },
    ];
    ValidateNested({ each: true })(GroupDto.prototype, "members");
    Type(() => PetDto, { discriminator: { property: "kind", subTypes } })(GroupDto.prototype, "members");
    const group = (...members) => make(GroupDto, { name: "g", members });
    const back = await echoApi(GroupDto).client.echo(group(group(make(CatDto, { name: "c", lives: 9 }))));
    expect(back.members[0].members[0]).to.be.instanceOf(CatDto).and.include({ lives: 9 });
  });

  it("has its conversions and initial values", async () => {
    expect((await send({ email: " a@example.com ", page: "3" })).json).to.deep.equal({
      email: "a@example.com",
      page: 3,
    });
    expect((await send({})).json.page).to.equal(1);
  });

  it("gives validate()'s messages at their paths, without the value", async () => {
    const { json } = await send({ email: "x", password: "hunter2", others: [{ post_code: "1" }, { post_code: 2 }] });
    expect(json.error.issues).to.deep.equal([
      { path: [0, "email"], message: "email must be an email" },
      { path: [0, "password"], message: "the value is too short" },
      { path: [0, "others", 1, "post_code"], message: "zip must be a string" },
    ]);
  });

  it("takes no undecorated property", async () => {
    const { api, seen } = echoApi(CreateUserDto);
    await send({ isAdmin: true, home: { post_code: "1", doorPin: "9", other: 1 } }, api);
    expect([seen[0].isAdmin, seen[0].home.doorPin, seen[0].home.other]).to.deep.equal([
      undefined,
      undefined,
      undefined,
    ]);
  });

  it("refuses what validate() alone would let through or trip over", async () => {
    const changes = [
      { home: [] },
      { home: [{ post_code: "1" }] },
      { others: [[]] },
      { others: { post_code: "1" } },
      { pets: [null] },
      { pets: [{ kind: "fox" }] },
      { email: 5 },
      { email: "\ud800@example.com" },
      { extras: { constructor: 1 } },
    ];
    for (const change of changes) expect((await send(change)).status, JSON.stringify(change)).to.equal(400);
    for (const body of ["[[]]", '["x"]', "[null]"])
      expect((await post(echoApi(CreateUserDto).api, body)).text).to.include("expected an object");
  });

  it("is bounded at 20,000 objects and 1,000 keys", async () => {
    const keys = (count) => ({ extras: Object.fromEntries(Array.from({ length: count }, (_, index) => [index, 0])) });
    const objects = (count) => ({ others: Array(count - 2).fill({ post_code: "1" }) });
    const statuses = [];
    for (const change of [keys(1000), keys(1001), objects(20_000), objects(20_001)])
      statuses.push((await send(change)).status);
    expect(statuses).to.deep.equal([200, 400, 200, 400]);
  });

  describe("as a result", () => {
    class UserView {
      @Expose() id;
      @Expose() @Type(() => AddressDto) addresses;
      @Transform(({ value }) => value?.name) role;
      @Expose() get label() {
        return `${this.first} #${this.id}`;
      }
      @Expose() initial() {
        return this.first?.[0];
      }
      first;
    }
    const address = { zip: "1", doorPin: "1234", secret: "1234" };
    const user = { id: 1, first: "Al", hash: "1234", role: { name: "admin" }, addresses: [address] };
    address.owner = user;
    const Contract = contract({ echo: { returns: t.array(UserView) } });
    const apiGiving = (users) => createApi({ onError() {} }).fromValue(Contract, { echo: async () => users });

    it("shows only decorated properties, from instances and from plain objects", async () => {
      const view = { id: 1, addresses: [{ post_code: "1" }], role: "admin", label: "Al #1", initial: "A" };
      expect((await post(apiGiving([user, make(UserView, user)]), "[]")).json).to.deep.equal([view, view]);
    });

    it("is not transformed a second time by the client", async () => {
      expect((await createTestClient(apiGiving([user]), Contract).echo())[0])
        .to.be.instanceOf(UserView)
        .and.include({ role: "admin" });
    });

    it("fails on what class-transformer would damage", async () => {
      for (const id of [Uint8Array.of(1), new Map([[1, 2]]), 5n, NaN])
        expect((await rejection(createTestClient(apiGiving([{ id }]), Contract).echo())).status).to.equal(500);
    });
  });
});
