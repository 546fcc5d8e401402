import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { expect } from "chai";
import { node, ROOT, scratch } from "../support/processes.js";

describe("class-validator 0.14.1", () => {
  it("passes the specs of rules, OpenAPI and check", async () => {
    const oldest = join(ROOT, "spec/integrations/packages/node_modules/class-validator-0.14/cjs/index.js");
    const folder = scratch({
      "hooks.mjs": `export const resolve = (name, context, next) =>
        next(name === "class-validator" ? ${JSON.stringify(pathToFileURL(oldest))} : name, context);`,
      "register.mjs": `import { register } from "node:module";
        register("./hooks.mjs", import.meta.url);
        console.log(import.meta.resolve("class-validator"));`,
    });
    const { code, stdout, stderr } = await node([
      ...["--import=tsx", `--import=${pathToFileURL(join(folder, "register.mjs"))}`],
      ...["node_modules/mocha/bin/mocha.js", "--no-config", "--reporter=dot", "--timeout=60000"],
      ...["spec/tooling/openapi-rules.spec.ts", "spec/schema/rules.spec.ts", "spec/schema/derived.spec.ts"],
    ]);
    expect(stdout).to.include("class-validator-0.14");
    expect(code, stdout + stderr).to.equal(0);
  });
});
