import { appendFileSync } from "node:fs";
import { createServer } from "node:http";
import { setTimeout as sleep } from "node:timers/promises";
import { ApiError, arg, remote, service, t, unimplemented } from "class-remoting";
import { toKoa } from "class-remoting/koa";
import { redisStore } from "class-remoting/redis";
import { createApi, createTopic, provider } from "class-remoting/server";
import { Min } from "class-validator";
import Koa from "koa";
import { createClient, createCluster } from "redis";

export const BODY_BYTES = 64 * 1024;

@service("Soak")
export class Soak {
  @remote({ args: [arg("id", t.int, Min(0)), t.string], returns: t.string, idempotent: true })
  read(id: number, padding: string): Promise<string> {
    return unimplemented();
  }

  @remote({ args: [t.int], returns: t.string, once: true })
  charge(id: number): Promise<string> {
    return unimplemented();
  }

  /** Its first item says that it listens. */
  @remote({ returns: t.stream(t.int), resumable: true })
  watch(): AsyncIterable<number> {
    return unimplemented();
  }

  @remote({ verb: "POST" })
  wait(): Promise<void> {
    return unimplemented();
  }

  @remote({ returns: t.stream(t.string) })
  feed(): AsyncIterable<string> {
    return unimplemented();
  }
}

export const LISTENING = -1;

/** Several URLs are a cluster's. Redis ends before its clients do, which is no news. */
export async function numbersOn(urls: string[]) {
  const client =
    urls.length > 1 ? createCluster({ rootNodes: urls.map((url) => ({ url })) }) : createClient({ url: urls[0]! });
  client.on("error", () => undefined);
  await client.connect();
  const store = redisStore(client);
  return { store, numbers: createTopic("numbers", t.int, { store }) };
}

@service("Probe")
export class Probe {
  @remote({ returns: t.object({ created: t.int, disposed: t.int, heap: t.int }) })
  state(): Promise<{ created: number; disposed: number; heap: number }> {
    return unimplemented();
  }
}

/** Each run of `charge` is appended to the ledger at once, so that a killed process leaves its record behind. */
export async function server(ledger: string, ...redisUrls: string[]) {
  const { store, numbers } = await numbersOn(redisUrls);
  const counts = { created: 0, disposed: 0 };
  const caller = provider(({ headers }) => (counts.created++, headers["x-caller"]), {
    dispose: () => counts.disposed++,
  });
  const api = createApi({
    limits: { bodyBytes: BODY_BYTES },
    // The soak takes Redis away on purpose.
    onError: (error) => (error instanceof ApiError ? undefined : console.error(error)),
    once: { store, caller: (call) => call.headers["x-caller"]! },
  })
    .use(async (call, next) => (call.service === "Soak" && (await call.get(caller)), next()))
    .fromContext(Soak, (call) => {
      const answer = async (id: number) => (await sleep(id % 3), `${id} for ${await call.get(caller)}`);
      return {
        read: answer,
        charge: (id) => (appendFileSync(ledger, `${id}\n`), answer(id)),
        async *watch() {
          if (call.cursor === undefined) {
            call.cursor = await numbers.cursor("all");
            yield LISTENING;
          }
          yield* numbers.subscribe("all", call);
        },
        wait: () => sleep(600_000, undefined, { signal: call.signal }),
        async *feed() {
          for (;;) yield answer(1);
        },
      };
    })
    .fromValue(Probe, { state: async () => (globalThis.gc!(), { ...counts, heap: process.memoryUsage().heapUsed }) });
  // Callers hang up on purpose, and Koa would print each one.
  return createServer(Object.assign(new Koa().use(toKoa(api)), { silent: true }).callback());
}
