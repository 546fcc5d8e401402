// Adds dist/cjs to what tsc built, for loaders that cannot require an ES module, such as Jest's. Node itself takes the
// ES modules for `require` too, by the `module-sync` condition, so it holds one copy.
import { cpSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join, relative, sep } from "node:path";
import { build } from "esbuild";

// The command line runs as an ES module only.
const isCommandLine = (file) => /^tooling[\\/](cli\.|fsharp)/.test(file);
const built = readdirSync("dist", { recursive: true }).filter(
  (file) => !file.startsWith("cjs") && !isCommandLine(file),
);
const modules = built.filter((file) => file.endsWith(".js")).map((file) => join("dist", file));
const common = { outbase: "dist", outdir: "dist/cjs", format: "cjs", platform: "node", target: "es2022" };

const hasUrl = (file) => readFileSync(file, "utf8").includes("import.meta.url");
await build({ ...common, entryPoints: modules.filter((file) => !hasUrl(file)) });
await build({
  ...common,
  entryPoints: modules.filter(hasUrl),
  define: { "import.meta.url": "moduleUrl" },
  banner: { js: '"use strict";\nconst moduleUrl = require("node:url").pathToFileURL(__filename).href;' },
});

// The multipart parser is published as an ES module only, so it goes inside the one file that uses it.
const licence = readFileSync("node_modules/@remix-run/multipart-parser/LICENSE", "utf8");
await build({
  ...common,
  entryPoints: ["dist/wire/multipart-reader.js"],
  bundle: true,
  external: ["../contract/*"],
  footer: { js: `/*! Holds @remix-run/multipart-parser and @remix-run/headers.\n\n${licence}*/` },
});

for (const file of built.filter((file) => file.endsWith(".d.ts"))) cpSync(join("dist", file), join("dist/cjs", file));
writeFileSync("dist/cjs/package.json", '{ "type": "commonjs" }\n');

// That package.json hides the root's "imports", and no bundler reads this build, so each gets its default.
const { imports, exports } = JSON.parse(readFileSync("package.json", "utf8"));
for (const name of readdirSync("dist/cjs", { recursive: true }).filter((name) => /\.[jt]s$/.test(name))) {
  const file = join("dist/cjs", name);
  const pathTo = (alias) => `"./${relative(dirname(join("dist", name)), imports[alias].default).replaceAll(sep, "/")}"`;
  writeFileSync(
    file,
    readFileSync(file, "utf8").replace(/"(#[\w-]+)"/g, (text, alias) => (imports[alias] ? pathTo(alias) : text)),
  );
}

// Node takes a millisecond to load a module, and there are two hundred. So it gets them in a few files, and bundlers get
// them one by one, to leave out what a page does not use.
const forNode = {
  bundle: true,
  format: "esm",
  platform: "node",
  target: "es2022",
  packages: "external",
  // It depends on the order in which its imports run, which a bundle does not keep.
  external: ["#reflection"],
};
await build({
  ...forNode,
  entryPoints: Object.values(exports).flatMap((entry) => entry.default ?? []),
  outbase: "dist",
  outdir: "dist/node",
  chunkNames: "shared/[hash]",
  splitting: true,
});

// The command line becomes one file for the same reason, with the script that it runs beside it.
await build({ ...forNode, entryPoints: ["dist/tooling/cli.js"], outdir: "dist/tooling", allowOverwrite: true });
rmSync("dist/tooling/fsharp", { recursive: true });
cpSync("lib/tooling/fsharp/reflect.fsx", "dist/tooling/reflect.fsx");
