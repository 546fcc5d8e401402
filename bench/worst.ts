// Each of the worst bodies, on a server of its own with a heap of 256 MB: what it answers, and the longest time for
// which it held its event loop. Exits with 1 if a server dies or is held for over a second.
import { fork } from "node:child_process";
import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { monitorEventLoopDelay } from "node:perf_hooks";
import { setTimeout as sleep } from "node:timers/promises";
import { remote, service } from "class-remoting";
import { toNodeHandler } from "class-remoting/node";
import { createApi } from "class-remoting/server";
import { WORST_BODIES } from "./worst-bodies.js";

type Name = keyof typeof WORST_BODIES;

async function serve(name: Name): Promise<void> {
  @service("Worst")
  class Worst {
    @remote({ args: [WORST_BODIES[name][0]] })
    async take(value: never) {}
  }
  const server = createServer(toNodeHandler(createApi().fromValue(Worst, new Worst())));
  await once(server.listen(0, "127.0.0.1"), "listening");
  const delay = monitorEventLoopDelay({ resolution: 5 });
  delay.enable();
  process.send!((server.address() as AddressInfo).port);
  await once(process, "message");
  await sleep(20);
  process.send!(delay.max / 1e6, () => process.exit());
}

async function measure(name: Name): Promise<{ answer: string; held: number }> {
  const body = `[${WORST_BODIES[name][1]()}]`;
  const child = fork(import.meta.filename, ["--serve", name], {
    execArgv: ["--import=tsx", "--max-old-space-size=256"],
    stdio: ["ignore", "ignore", "ignore", "ipc"],
  });
  try {
    const [port] = await once(child, "message");
    const init = {
      method: "POST",
      headers: { "content-type": "application/json" },
      body,
      signal: AbortSignal.timeout(120_000),
    };
    const response = await fetch(`http://127.0.0.1:${port}/Worst/take`, init);
    const limit = /limits\.\w+/.exec(await response.text())?.[0];
    child.send("done");
    const [held] = await once(child, "message");
    return { answer: `${response.status}${limit ? `, ${limit}` : ""}`, held };
  } catch {
    return { answer: "**died**", held: Infinity };
  } finally {
    child.kill();
  }
}

if (process.argv[2] === "--serve") await serve(process.argv[3] as Name);
else {
  console.log("| body | answer | longest hold, ms |\n| --- | --- | ---: |");
  for (const name of Object.keys(WORST_BODIES).filter((name) => name.match(process.argv[2] ?? "")) as Name[]) {
    const { answer, held } = await measure(name);
    console.log(`| ${name} | ${answer} | ${Math.round(held)} |`);
    if (held > 1000) process.exitCode = 1;
  }
}
