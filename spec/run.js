// `npm test`: all specs, and beside them the core ones once more with `new Function` forbidden. Mocha's workers need that
// function, so the second run cannot share them.
import { spawn } from "node:child_process";
import { once } from "node:events";

// Node parses these certificates at each start. The specs start it a hundred times, and speak to nothing but loopback.
delete process.env.NODE_EXTRA_CA_CERTS;

async function run(script, stdio) {
  const child = spawn(`npm run --silent ${script}`, { shell: true, stdio });
  let printed = "";
  for (const stream of [child.stdout, child.stderr]) stream?.on("data", (text) => (printed += text));
  const [code] = await once(child, "close");
  return { hasPassed: code === 0, printed };
}

const [all, closures] = await Promise.all([run("test:specs", "inherit"), run("test:closures", "pipe")]);
console.log(`With new Function forbidden:${closures.printed}`);
process.exitCode = all.hasPassed && closures.hasPassed ? 0 : 1;
