// Lets `require` load the specs' TypeScript. tsx would also rewrite the package and its dependencies, with a wrapper
// that slows each closure, and start a thread in each process. Here they load as they do for a user.
import { existsSync, readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { fileURLToPath, pathToFileURL } from "node:url";
import { transformSync } from "esbuild";

const require = createRequire(import.meta.url);
const tsconfigRaw = readFileSync(new URL("../../tsconfig.json", import.meta.url), "utf8");

/** What `import` would take, so that a spec and the package share one copy of axios or zod. */
function resolve(name, parent) {
  const url = name.startsWith(".") ? new URL(name, parent).href : import.meta.resolve(name);
  if (url.startsWith("node:")) return url;
  const file = fileURLToPath(url);
  return existsSync(file) ? file : file.replace(/\.js$/, ".ts");
}

process.setSourceMapsEnabled(true);

require.extensions[".ts"] = (module, file) => {
  const url = pathToFileURL(file).href;
  const { code } = transformSync(readFileSync(file, "utf8"), {
    loader: "ts",
    format: "cjs",
    target: "es2022",
    tsconfigRaw,
    keepNames: true,
    define: { "import.meta.url": JSON.stringify(url) },
    sourcefile: file,
    sourcemap: "inline",
    sourcesContent: false,
  });
  module.require = (name) => require(resolve(name, url));
  module._compile(code, file, "commonjs");
};
