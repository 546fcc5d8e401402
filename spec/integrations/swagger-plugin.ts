// Swagger's compiler plugin, whose descriptions a document copies into a class's decorators.
import { expect } from "chai";
import { Expose } from "class-transformer";
import { make, resultApi } from "../support/contracts.js";
import { sent } from "../support/http.js";
import { muteWarnings } from "../support/warnings.js";
import { ApiProperty, swagger } from "./packages/index.js";

function accountWith(decorator) {
  class Account {
    // What the plugin adds to each class of a .entity.ts or .dto.ts file.
    static _OPENAPI_METADATA_FACTORY() {
      return { name: { required: true, type: () => String }, pin: { required: true, type: () => String } };
    }
  }
  decorator(Account.prototype, "name");
  return Account;
}

const describeInDocument = (Type) => swagger.generateSchema(Type);
const valueOf = (Type) => make(Type, { name: "ida", pin: "4411" });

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

  it("is refused at start-up where documents have left no way to tell, and sends nothing in doubt as a value", async () => {
    class Page {
      @Expose() item;
    }
    const Account = accountWith(ApiProperty({ type: String }));
    describeInDocument(Account);
    describeInDocument(Account);
    expect(() => resultApi(Account)).to.throw("whether Account has @ApiProperty on pin. Create the API before");
    expect(await sent(Page, { item: valueOf(Account) })).to.deep.equal({ item: { name: "ida" } });
  });
});
