import js from "@eslint/js";
import { defineConfig } from "eslint/config";
import tseslint from "typescript-eslint";

/** The folders of lib/ that each folder may import from. */
const LAYERS = {
  schema: [],
  contract: ["schema"],
  wire: ["schema", "contract"],
  server: ["schema", "contract", "wire"],
  client: ["schema", "contract", "wire"],
  hosts: ["schema", "contract", "wire", "server"],
  tooling: ["schema", "contract", "wire", "server"],
  integrations: ["schema", "contract", "wire", "server", "client"],
  state: [],
};
const NEEDS_NODE = ["hosts", "tooling"];

const layerRules = Object.entries(LAYERS).map(([layer, allowed]) => {
  const forbidden = Object.keys(LAYERS).filter((other) => other !== layer && !allowed.includes(other));
  const patterns = [
    {
      regex: `^(\\.\\./)+(${[...forbidden, "index", "testing"].join("|")})[/.]`,
      message: `lib/${layer} may import only from: ${allowed.join(", ") || "itself"}.`,
    },
    ...(NEEDS_NODE.includes(layer) ? [] : [{ regex: "^node:", message: `lib/${layer} must run without Node.` }]),
  ];
  return { files: [`lib/${layer}/**`], rules: { "no-restricted-imports": ["error", { patterns }] } };
});

export default defineConfig(
  { ignores: ["**/dist", "**/.scratch", "**/.next", "**/next-env.d.ts"] },
  js.configs.recommended,
  tseslint.configs.recommended,
  { rules: { "no-undef": "off", "@typescript-eslint/no-unused-vars": ["error", { argsIgnorePattern: "^_" }] } },
  {
    files: ["lib/**", "samples/**/*.{ts,tsx}"],
    // Its types are in packages that only its own install has.
    ignores: ["samples/conduit/**"],
    extends: [tseslint.configs.strictTypeChecked],
    languageOptions: { parserOptions: { project: "./tsconfig.check.json" } },
    rules: {
      "@typescript-eslint/no-confusing-void-expression": "off",
      // `{}` is meant where it arises: no declared errors, and a `Meta` that nobody has augmented.
      "@typescript-eslint/no-generated-empty-object-type": "off",
      // A plain object of the right shape may stand for a model.
      "@typescript-eslint/no-unsafe-class-instance-assignment": "off",
      "@typescript-eslint/no-unused-vars": ["error", { argsIgnorePattern: "^_" }],
      "@typescript-eslint/restrict-template-expressions": [
        "error",
        { allowNumber: true, allowBoolean: true, allowNullish: true },
      ],
    },
  },
  ...layerRules,
  {
    // A contract's methods have parameters and no bodies, and chai's assertions are expressions.
    files: ["samples/**", "spec/**", "bench/**"],
    rules: {
      "@typescript-eslint/no-unused-vars": ["error", { args: "none" }],
      "@typescript-eslint/require-await": "off",
    },
  },
  { files: ["spec/**"], rules: { "@typescript-eslint/no-unused-expressions": "off" } },
);
