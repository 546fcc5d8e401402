// The time from a new process's first import to a handler that is ready, with no class-validator rule.
import { execFileSync } from "node:child_process";

const PROGRAMS = {
  ours: `const [{ contract, t }, { createApi }, { toNodeHandler }] = await load("class-remoting", "class-remoting/server", "class-remoting/node");
    toNodeHandler(createApi().fromValue(contract("A", { greet: { args: [t.string] } }), { greet() {} }));`,
  "oRPC with zod": `const [{ os }, { RPCHandler }, { z }] = await load("@orpc/server", "@orpc/server/node", "zod");
    new RPCHandler({ greet: os.input(z.string()).handler(() => {}) });`,
};

function millisecondsOf(program: string): number {
  const source = `import "node:http";
    const load = (...names) => Promise.all(names.map((name) => import(name)));
    const start = performance.now();
    ${program}
    process.stdout.write(String(performance.now() - start));`;
  return Number(execFileSync(process.execPath, ["--input-type=module", "-e", source], { cwd: import.meta.dirname }));
}

export const LOADINGS = Object.entries(PROGRAMS).map(
  ([name, program]) => [name, () => millisecondsOf(program)] as const,
);
