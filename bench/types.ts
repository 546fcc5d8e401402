// The time to type-check a contract of 500 methods and a client that calls each, here and in oRPC with zod.
import { execFileSync } from "node:child_process";
import { mkdirSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";

const METHODS = 500;
const ROUNDS = 7;
const COMPILERS = { "TypeScript 6": "typescript/bin/tsc6", "TypeScript 7": "@typescript/native/bin/tsc" };

const each = (line: (n: number) => string) => Array.from({ length: METHODS }, (_, n) => line(n)).join("\n");
const calls = each((n) => `(await client.m${n}({ id${n}: 1, name: "a", tags: [] })).at${n}.getTime();`);

const SOURCES = {
  "contract()": `import { contract, t } from "class-remoting";
    import { createClient } from "class-remoting/client";
    class Api extends contract("Api", {
      ${each(
        (n) => `m${n}: {
          args: [t.object({ id${n}: t.int, name: t.string, note: t.option(t.string), tags: t.array(t.string) })],
          returns: t.object({ at${n}: t.date, total: t.number }),
        },`,
      )}
    }) {}
    const client = createClient(Api);
    ${calls}`,
  decorators: `import { field, remote, service, t, unimplemented } from "class-remoting";
    import { createClient } from "class-remoting/client";
    ${each(
      (n) => `class In${n} {
        @field(t.int) id${n}!: number; @field(t.string) name!: string;
        @field(t.option(t.string)) note?: string; @field(t.array(t.string)) tags!: string[];
      }
      class Out${n} { @field(t.date) at${n}!: Date; @field(t.number) total!: number; }`,
    )}
    @service("Api") class Api {
      ${each((n) => `@remote({ args: [In${n}], returns: Out${n} }) m${n}(input: In${n}): Promise<Out${n}> { return unimplemented(input); }`)}
    }
    const client = createClient(Api);
    ${calls}`,
  "oRPC with zod": `import { type ContractRouterClient, oc } from "@orpc/contract";
    import { z } from "zod";
    const contract = {
      ${each(
        (n) => `m${n}: oc
          .input(z.object({ id${n}: z.int(), name: z.string(), note: z.string().optional(), tags: z.array(z.string()) }))
          .output(z.object({ at${n}: z.date(), total: z.number() })),`,
      )}
    };
    declare const client: ContractRouterClient<typeof contract>;
    ${calls}`,
};

const folder = join(import.meta.dirname, ".scratch");
const FLAGS = [
  "--ignoreConfig",
  "--noEmit",
  "--strict",
  "--skipLibCheck",
  "--experimentalDecorators",
  "--module",
  "nodenext",
];

function secondsToCheck(compiler: string, source: string): number {
  writeFileSync(join(folder, "api.ts"), source);
  const start = performance.now();
  const tsc = join(import.meta.dirname, "../node_modules", compiler);
  execFileSync(process.execPath, [tsc, ...FLAGS, "api.ts"], { cwd: folder, stdio: "inherit" });
  return (performance.now() - start) / 1000;
}

mkdirSync(folder, { recursive: true });
const table: Record<string, Record<string, number>> = {};
for (const [version, compiler] of Object.entries(COMPILERS)) {
  const rounds = Array.from({ length: ROUNDS }, () =>
    Object.values(SOURCES).map((source) => secondsToCheck(compiler, source)),
  );
  Object.keys(SOURCES).forEach((name, index) => {
    const median = rounds.map((round) => round[index] as number).sort((a, b) => a - b)[ROUNDS >> 1] as number;
    (table[name] ??= {})[version] = Number(median.toFixed(2));
  });
}
rmSync(folder, { recursive: true });
console.log(`Seconds to check ${METHODS} methods and a call of each, as the median of ${ROUNDS} interleaved rounds`);
console.table(table);
