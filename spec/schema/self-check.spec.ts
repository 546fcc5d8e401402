// Start-up against copies of the two libraries in which a line is spelled otherwise.
import { join } from "node:path";
import { expect } from "chai";
import { node, scratch } from "../support/processes.js";

/** Starts an API in a process in which one file of a library is changed as it loads. Gives what a long list or text is answered with. */
async function startWith(file, from, to) {
  const program = `
    const { readFileSync } = require("node:fs");
    const load = require.extensions[".js"];
    let hasChanged = false;
    require.extensions[".js"] = (module, path) => {
      if (!path.replaceAll("\\\\", "/").endsWith(${JSON.stringify(file)})) return load(module, path);
      const source = readFileSync(path, "utf8");
      hasChanged = source.includes(${JSON.stringify(from)});
      module._compile(source.replaceAll(${JSON.stringify(from)}, ${JSON.stringify(to)}), path);
    };
    const { ValidateBy } = require("class-validator");
    const { arg, contract, t } = require("class-remoting");
    const { createTestClient } = require("class-remoting/testing");
    if (!hasChanged) throw new Error("The library has no such line");
    const rule = ValidateBy({ name: "isEmail", validator: { validate: () => true, defaultMessage: () => "guarded" } });
    const Api = contract("Api", { go: { args: [arg("text", t.string, rule)] } });
    const api = require("class-remoting/server").createApi().fromValue(Api, { go() {} });
    createTestClient(api, Api).go("x".repeat(300000)).catch((error) => console.log(error.issues[0].message));`;
  const { stdout, stderr } = await node([join(scratch({ "main.cjs": program }), "main.cjs")]);
  return stdout.trim() || stderr;
}

describe("a library whose private parts have changed", () => {
  it("keeps its cost guards where only the spelling is another", async () => {
    const call = "validator.validate(value, validationArguments)";
    const respelled = `const verdict = ${call}; return verdict`;
    expect(await startWith("cjs/register-decorator.js", `return ${call}`, respelled)).to.equal("guarded");
  });

  for (const [file, from, to, message] of [
    ["array/ArrayUnique.js", "c.indexOf(a)", "c.findIndex((one) => one === a)", "@ArrayUnique is not recognised"],
    ["array/ArrayMaxSize.js", "must contain no more", "may hold no more", "@ArrayMaxSize is not recognised"],
    ["string/IsEmail.js", "'isEmail'", "'email'", "@IsEmail is not recognised"],
    ["metadata/MetadataStorage.js", "this.validationMetadatas", "this.rules", "its rules cannot be read"],
    ["class-transformer/cjs/MetadataStorage.js", "_excludeMetadatas", "excluded", "@Exclude would be ignored"],
    ["decorators/exclude.decorator.js", "options,\n", "options: {},\n", "@Exclude would be ignored"],
  ]) {
    it(`fails at start-up with a changed ${file}`, async () => {
      expect(await startWith(file, from, to)).to.include(message);
    });
  }
});

describe("the check of those parts", () => {
  it("takes no application's index for the library, and leaves nothing in the library's store", async () => {
    const index = `module.exports = { ...require("class-validator"), IsEmail: () => () => {} };`;
    const main = `
      class Dto {}
      require("./rules/index.js").IsString()(Dto.prototype, "name");
      const Api = require("class-remoting").contract("Api", { go: { args: [Dto] } });
      require("class-remoting/server").createApi().fromValue(Api, { go() {} });
      const stored = require("class-validator").getMetadataStorage().validationMetadatas;
      console.log([...stored.keys()].map(({ name }) => name).join());`;
    const files = { "rules/package.json": "{}", "rules/index.js": index, "main.cjs": main };
    const folder = scratch(files);
    const { stdout, stderr } = await node([join(folder, "main.cjs")]);
    expect(stdout.trim(), stderr).to.equal("Dto");
  });
});
