// Swagger's compiler plugin, whose descriptions a document copies into a class's decorators.
import { expect } from "chai";
import { t } from "class-remoting";
import { Expose } from "class-transformer";
import { make, resultApi } from "../support/contracts.js";
import { post, sent } from "../support/http.js";
import { muteWarnings } from "../support/warnings.js";
import { ApiProperty, swagger } from "./packages/index.js";

const text = () => ({ required: true, type: () => String });

function accountWith(decorator) {
  class Account {
    // What the plugin adds to each class of a .entity.ts or .dto.ts file.
    static _OPENAPI_METADATA_FACTORY() {
      return { name: text(), pin: text(), roles: { required: true, enum: ["a", "b"], isArray: true } };
    }
  }
  decorator(Account.prototype, "name");
  return Account;
}

const describeInDocument = (Type) => swagger.generateSchema(Type);
const valueOf = (Type) => make(Type, { name: "ida", pin: "4411", roles: ["a"] });

describe("a class that Swagger's plugin has described", () => {
  beforeEach(muteWarnings);

  for (const [name, decorator] of Object.entries({ bare: ApiProperty(), typed: ApiProperty({ type: String }) })) {
    for (const documents of [0, 1]) {
      it(`sends only what a ${name} @ApiProperty declares, after ${documents} documents`, async () => {
        const Account = accountWith(decorator);
        if (documents) describeInDocument(Account);
        expect(await sent(Account, valueOf(Account))).to.deep.equal({ name: "ida" });
      });
    }
  }

  for (const documents of [[], ["parent"], ["child"]]) {
    it(`sends no more as a subclass, after a document of [${documents}]`, async () => {
      const Account = accountWith(ApiProperty());
      if (documents.includes("parent")) describeInDocument(Account);
      class Admin extends Account {
        static _OPENAPI_METADATA_FACTORY() {
          return { level: text(), key: text() };
        }
      }
      ApiProperty()(Admin.prototype, "level");
      if (documents.includes("child")) describeInDocument(Admin);
      const admin = Object.assign(valueOf(Admin), { level: "1", key: "k" });
      expect(await sent(Admin, admin)).to.deep.equal({ name: "ida", level: "1" });
    });
  }

  it("sends what Swagger's OmitType has declared for it, before and after a document", async () => {
    for (const documents of [0, 1]) {
      const Account = accountWith(ApiProperty());
      if (documents) describeInDocument(Account);
      class Shown extends swagger.OmitType(Account, ["pin"]) {}
      if (documents) describeInDocument(Shown);
      expect(await sent(Shown, valueOf(Account))).to.deep.equal({ name: "ida", roles: ["a"] });
    }
  });

  it("is not taken for a mapped type by its name", async () => {
    class PickupPoint {}
    // As `loadPluginMetadata` adds it.
    PickupPoint["_OPENAPI_METADATA_FACTORY"] = (() => () => ({ name: text(), pin: text() }))();
    ApiProperty()(PickupPoint.prototype, "name");
    describeInDocument(PickupPoint);
    expect(await sent(PickupPoint, valueOf(PickupPoint))).to.deep.equal({ name: "ida" });
  });

  it("leaves no doubt of a property that the compiler has seen no decorator on", async () => {
    const Account = accountWith(ApiProperty({ type: String }));
    Reflect.defineMetadata("design:type", String, Account.prototype, "name");
    describeInDocument(Account);
    describeInDocument(Account);
    expect(await sent(Account, valueOf(Account))).to.deep.equal({ name: "ida" });
  });

  it("fails a call as a value where all that it declares is in doubt", async () => {
    const Account = accountWith(ApiProperty());
    Reflect.defineMetadata("design:type", String, Account.prototype, "name");
    describeInDocument(Account);
    describeInDocument(Account);
    const errors = [];
    const { api } = resultApi(t.json, valueOf(Account), { onError: ({ message }) => void errors.push(message) });
    expect((await post(api, "[]")).status).to.equal(500);
    expect(errors[0]).to.include("Swagger's plugin has hidden whether Account has @ApiProperty");
  });

  it("is refused at start-up where documents have left no way to tell, and sends nothing in doubt as a value", async () => {
    class Page {
      @Expose() item;
    }
    const Account = accountWith(ApiProperty({ type: String }));
    describeInDocument(Account);
    describeInDocument(Account);
    expect(() => resultApi(Account)).to.throw("whether Account has @ApiProperty on pin");
    expect(await sent(Page, { item: valueOf(Account) })).to.deep.equal({ item: { name: "ida" } });
  });
});
