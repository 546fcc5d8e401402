// The specs of each entry point, on the lowest version of its peer. `redis-clients.ts` has those of Redis's clients.
import { cpSync, mkdirSync, symlinkSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { expect } from "chai";
import { node, ROOT, scratch } from "../support/processes.js";

const PACKAGES = join(ROOT, "spec/integrations/packages/node_modules");

/** A copy of the project in which a name stands for another package. All else is found in the project's own modules. */
function projectWith(peer, alias, within) {
  const folder = scratch();
  const filter = (path) => !["node_modules", "conduit", "runtimes", "integrations"].includes(basename(path));
  for (const name of ["dist", "docs", "spec", "samples", "package.json", "tsconfig.json"])
    cpSync(join(ROOT, name), join(folder, name), {
      recursive: true,
      filter: (path) => !/^(spec|samples)/.test(name) || filter(path),
    });
  const link = join(folder, within, "node_modules", peer);
  mkdirSync(dirname(link), { recursive: true });
  symlinkSync(join(PACKAGES, alias), link, "dir");
  return folder;
}

const hosts = (pattern) => ["--grep", pattern, "spec/hosts/*.spec.ts"];

describe("the lowest version of", () => {
  for (const [peer, alias, specs, within = "."] of [
    [
      "class-validator",
      "class-validator-0.14",
      ["spec/tooling/openapi-rules.spec.ts", "spec/schema/rules.spec.ts", "spec/schema/derived.spec.ts"],
    ],
    [
      "ws",
      "ws-lowest",
      ["spec/client/socket*.spec.ts", "spec/hosts/upgrades.spec.ts", "spec/server/total-bytes-frames.spec.ts"],
    ],
    ["zod", "zod-lowest", ["spec/schema/zod.spec.ts"]],
    // The SDK needs a later one, so only this package gets it.
    ["@opentelemetry/api", "otel-api-lowest", ["spec/server/tracing.spec.ts"], "dist"],
    [
      "@tanstack/query-core",
      "@tanstack/query-core-lowest",
      ["spec/client/query.spec.ts", "spec/client/mutations.spec.ts"],
    ],
    // It never gives `end` a body.
    ["fastify", "fastify-lowest", hosts("Fastify(?!.*replaced end the whole body)")],
    ["koa", "koa-lowest", hosts("Koa")],
    // It has no HTTP streams, and its request no `clone`.
    ["@azure/functions", "azure-functions-lowest", hosts("^(?!.*(HTTP streams|clone)).*Azure")],
    ["swagger-ui-dist", "swagger-ui-dist-lowest", ["spec/browser/docs-page.ts"]],
    ["tsx", "tsx-lowest", ["--grep", "command", "spec/tooling/check.spec.ts"]],
  ]) {
    it(`${peer} passes its specs`, async () => {
      const { code, stdout, stderr } = await node(
        [
          ...[join(ROOT, "node_modules/mocha/bin/mocha.js"), "--no-config", "--reporter=dot", "--timeout=60000"],
          ...["--require=./spec/support/loader.js", "--require=./spec/support/hooks.ts", "--fail-zero", ...specs],
        ],
        { cwd: projectWith(peer, alias, within), timeout: 300_000 },
      );
      expect(code, stdout + stderr).to.equal(0);
    });
  }
});
