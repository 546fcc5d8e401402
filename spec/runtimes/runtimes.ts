// Run by `npm run test:runtimes`, which installs the runtimes in packages/.
import { deepStrictEqual } from "node:assert";
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { cpSync, mkdirSync, symlinkSync } from "node:fs";
import { dirname, join } from "node:path";
import { gzipSync } from "node:zlib";
import { expect } from "chai";
import { createClient, withOptions } from "class-remoting/client";
import { msgpack } from "class-remoting/msgpack";
import { build } from "esbuild";
import { AlreadyEnrolled, Student, StudentApi } from "../../samples/students/contract.js";
import { collect, rejection, sleep, until } from "../support/contracts.js";
import { freePort } from "../support/examples.js";
import { atExit } from "../support/hooks.js";
import { JSON_HEADERS, request } from "../support/http.js";
import { ROOT, scratch } from "../support/processes.js";
import { MiB, readMore } from "../support/slow-peers.js";
import { rawSocket, socketTo } from "../support/sockets.js";
import { Feed, Host, Runtime } from "./app.js";

const MODULES = join(ROOT, "spec/runtimes/packages/node_modules");
const bin = (name) => join(MODULES, ".bin", name);
const env = {
  ...process.env,
  DENO_NO_UPDATE_CHECK: "1",
  NEXT_TELEMETRY_DISABLED: "1",
  DO_NOT_TRACK: "1",
  AWS_ACCESS_KEY_ID: "none",
  AWS_SECRET_ACCESS_KEY: "none",
  AWS_EC2_METADATA_DISABLED: "true",
};

/** Compiles the decorators away. Unless told otherwise, the runtime loads the package and its dependencies itself. */
async function compiled(contents, files = {}, options = { packages: "external" }, parent = ROOT) {
  const folder = scratch(files, parent);
  await build({
    stdin: { contents, resolveDir: ROOT },
    outfile: join(folder, "main.mjs"),
    bundle: true,
    format: "esm",
    target: "es2022",
    ...options,
  });
  return folder;
}

const FETCH = `import { toFetchHandler } from "class-remoting/fetch"; import { serveWebSocket } from "class-remoting/socket-server";
  import { streaming } from "./spec/runtimes/app.ts";
  const api = streaming();
  const handlerWith = (upgrade) => toFetchHandler(api, { fallback: upgrade });`;

/** Each host's own way to accept a WebSocket, as docs/sockets.md gives it. */
const SERVE = {
  Bun: (port) => `Bun.serve({
    hostname: "127.0.0.1", port: ${port},
    fetch: handlerWith((request, server) => {
      const data = { request: { url: request.url, headers: [...request.headers] } };
      if (!server.upgrade(request, { data })) return new Response(null, { status: 404 });
    }),
    websocket: {
      open: (socket) => (socket.data.served = serveWebSocket(api, socket, socket.data)),
      message: (socket, data) => socket.data.served.receive(data),
      close: (socket) => socket.data.served.close(),
    },
  });`,
  Deno: (port) => `Deno.serve({ hostname: "127.0.0.1", port: ${port} }, handlerWith((upgrade) => {
    const request = { url: upgrade.url, headers: [...upgrade.headers] };
    const { socket, response } = Deno.upgradeWebSocket(upgrade);
    serveWebSocket(api, socket, { request });
    return response;
  }));`,
  workerd: `export default { fetch: handlerWith((request) => {
    const [webSocket, socket] = Object.values(new WebSocketPair());
    socket.accept();
    serveWebSocket(api, socket, { request });
    return new Response(null, { status: 101, webSocket });
  }) };`,
};

const RUN = {
  Bun: [bin("bun"), "--no-install"],
  Deno: [bin("deno"), "run", "-A", "--no-lock", "--node-modules-dir=manual"],
  "Node LTS": [join(MODULES, "node/bin/node")],
  "Node current": [join(MODULES, "node-current/bin/node")],
};

async function behindServerless(port, events, path = "") {
  const handler = `import { toLambdaHandler } from "class-remoting/aws-lambda"; import { buffered } from "./spec/runtimes/app.ts"; export const handler = toLambdaHandler(buffered());`;
  const config = {
    service: "students",
    provider: { name: "aws", runtime: "nodejs20.x", apiGateway: { binaryMediaTypes: ["*/*"] } },
    plugins: ["serverless-offline"],
    functions: { api: { handler: "main.handler", events } },
  };
  const cwd = await compiled(handler, { "serverless.json": JSON.stringify(config) });
  mkdirSync(join(cwd, "node_modules"));
  symlinkSync(join(MODULES, "serverless-offline"), join(cwd, "node_modules/serverless-offline"), "junction");
  const flags = ["--host", "127.0.0.1", "--httpPort", port, "--lambdaPort", await freePort()];
  return { cwd, path, command: [process.execPath, bin("serverless"), "offline", "start", ...flags] };
}

const onNode = async (name, port) => ({
  cwd: await compiled(`import Koa from "koa"; import { toKoa } from "class-remoting/koa"; import { streaming } from "./spec/runtimes/app.ts";
    if (${name === "Node LTS"} && !process.release.lts) throw new Error("not an LTS release");
    new Koa().use(toKoa(streaming())).listen(${port}, "127.0.0.1");`),
  command: [...RUN[name], "main.mjs"],
});

/** A production build, with its route's types checked. It stands beside Next's own package, and bundles ours. */
async function onNext(port) {
  const route = `import { toFetchHandler } from "class-remoting/fetch"; import { streaming } from "../../../main.mjs";
    const handler = toFetchHandler(streaming(), { basePath: "/api" });
    export { handler as GET, handler as POST };`;
  const files = {
    "app/api/[...path]/route.ts": route,
    "main.d.mts": 'export function streaming(): import("class-remoting/server").Api;',
    "next.config.mjs": `export default { turbopack: { root: ${JSON.stringify(ROOT)} } };`,
    "package.json": "{}",
  };
  const cwd = await compiled(
    'export * from "./spec/runtimes/app.ts";',
    files,
    { packages: "external" },
    dirname(MODULES),
  );
  const installed = join(cwd, "node_modules/class-remoting");
  for (const name of ["dist", "package.json"]) cpSync(join(ROOT, name), join(installed, name), { recursive: true });
  execFileSync(process.execPath, [bin("next"), "build"], { cwd, env, encoding: "utf8" });
  const command = [process.execPath, bin("next"), "start", "--hostname", "127.0.0.1", "--port", port];
  return { cwd, command, path: "/api", passes: "params" };
}

const HOSTS = {
  Bun: async (port) => ({
    cwd: await compiled(`${FETCH} ${SERVE.Bun(port)}`),
    command: [...RUN.Bun, "main.mjs"],
    passes: "requestIP",
  }),
  Deno: async (port) => ({
    cwd: await compiled(`${FETCH} ${SERVE.Deno(port)}`),
    command: [...RUN.Deno, "main.mjs"],
    passes: "remoteAddr",
  }),
  "Node LTS": (port) => onNode("Node LTS", port),
  "Node current": (port) => onNode("Node current", port),
  async workerd(port) {
    const config = `using Workerd = import "/workerd/workerd.capnp";
      const config :Workerd.Config = (
        services = [(name = "main", worker = (modules = [(name = "main", esModule = embed "main.mjs")], compatibilityDate = "2025-01-01", bindings = [(name = "GREETING", text = "hi")]))],
        sockets = [(name = "http", address = "127.0.0.1:${port}", http = (), service = "main")],
      );`;
    const cwd = await compiled(
      `${FETCH} ${SERVE.workerd}`,
      { "config.capnp": config },
      { conditions: ["workerd", "worker"] },
    );
    return { cwd, command: [bin("workerd"), "serve", "config.capnp"], generatesCode: false, passes: "GREETING" };
  },
  "Next.js": onNext,
  "serverless-offline, REST API": (port) => behindServerless(port, [{ http: "ANY /{proxy+}" }], "/dev"),
  "serverless-offline, HTTP API": (port) => behindServerless(port, [{ httpApi: "*" }]),
};

for (const [name, prepare] of Object.entries(HOSTS)) {
  describe(`on ${name}`, () => {
    let baseUrl, host;

    before(async function () {
      this.timeout(300_000);
      const port = await freePort();
      host = await prepare(port);
      baseUrl = `http://127.0.0.1:${port}${host.path ?? ""}`;
      const child = spawn(host.command[0], host.command.slice(1), { cwd: host.cwd, env });
      atExit(() => child.kill());
      let output = "";
      for (const stream of [child.stdout, child.stderr]) stream.on("data", (data) => (output += data));
      for (let tries = 0; !(await request(`${baseUrl}/StudentApi/all`).catch(() => false)); tries++) {
        if (tries > 300 || child.exitCode !== null) throw new Error(`${name} did not start:\n${output}`);
        await sleep(100);
      }
    });

    it("serves instances, refusals and typed errors", async () => {
      const students = createClient(StudentApi, { baseUrl });
      expect(await students.byName("Mike"))
        .to.be.instanceOf(Student)
        .and.deep.include({ enrolledAt: new Date("2024-09-02T08:00:00Z") });
      expect([await students.all(), await students.byName("Zoë")].map((result) => result?.length)).to.deep.equal([
        2,
        undefined,
      ]);
      expect((await rejection(students.enroll({ name: "Tom", age: -3 }))).issues).to.deep.equal([
        { path: ["student", "age"], message: "age must not be less than 0" },
      ]);
      expect(await rejection(students.enroll({ name: "Mike", age: 1 }))).to.be.instanceOf(AlreadyEnrolled);
      expect(await createClient(Runtime, { baseUrl }).generatesCode()).to.equal(host.generatesCode ?? true);
    });

    it("serves a batch", async () => {
      const statuses = [];
      const students = withOptions(createClient(StudentApi, { baseUrl, batch: true }), {
        onResponse: ({ headers }) => statuses.push(headers["x-accel-buffering"]),
      });
      const [mike, nobody] = await Promise.all([students.byName("Mike"), students.byName("Nobody")]);
      expect([mike instanceof Student, nobody, statuses]).to.deep.equal([true, undefined, ["no", "no"]]);
    });

    if (name in SERVE) {
      it("serves calls, bytes, once and a resumable stream on a WebSocket, and none to another origin", async () => {
        const transport = socketTo(`${baseUrl}/socket`);
        const [runtime, feed] = [Runtime, Feed].map((Contract) => createClient(Contract, { transport }));
        deepStrictEqual(await runtime.reverse(Uint8Array.of(1, 255)), Uint8Array.of(255, 1));
        const keyed = withOptions(runtime, { idempotencyKey: "k" });
        expect([await keyed.next(), await keyed.next(), await runtime.next()]).to.deep.equal([1, 1, 2]);
        let expected = 0;
        for await (const item of feed.endless()) if (item !== expected++ || expected === 20_000) break;
        expect([expected, await collect(feed.count())]).to.deep.equal([20_000, [1, 2, 3]]);
        const foreign = await rawSocket(`${baseUrl}/socket`, { origin: "https://example.com" });
        expect([(await foreign.closed)[0], foreign.frames]).to.deep.equal([4003, []]);
      });

      it("takes a frame of the size that it announces, and sends answers that are larger together", async () => {
        const { socket, frames, closed } = await rawSocket(`${baseUrl}/socket`);
        await until(() => frames.length);
        socket.send('{"type":"ping"}\n'.padEnd(frames[0].frameBytes));
        await Promise.race([closed, until(() => frames.length === 2)]);
        expect(frames.at(-1).type).to.equal("pong");
        socket.close();
        const runtime = createClient(Runtime, { transport: socketTo(`${baseUrl}/socket`) });
        const texts = await Promise.all([...Array(8)].map(() => runtime.text(5 * MiB)));
        expect(texts.map(({ length }) => length >= 5 * MiB)).to.deep.equal(Array(8).fill(true));
      });
    }

    if (name in SERVE) {
      it("holds a body to its limit, with a length or without", async () => {
        const body = `["${"a".repeat(9e6)}"]`;
        for (const sent of [body, [body]])
          expect((await request(`${baseUrl}/StudentApi/byName`, { body: sent, agent: false })).status).to.equal(413);
      });
    }

    it("carries bytes", async () => {
      for (const multipart of [false, true])
        deepStrictEqual(
          await createClient(Runtime, { baseUrl, multipart }).reverse(Uint8Array.of(0, 128, 255)),
          Uint8Array.of(255, 128, 0),
        );
    });

    if (name.startsWith("serverless")) return;

    it("answers in MessagePack, streams, and reads gzip and UTF-16", async () => {
      expect((await createClient(StudentApi, { baseUrl, format: msgpack }).byName("Mike")).age).to.equal(23);
      expect(await collect(createClient(Feed, { baseUrl }).count())).to.deep.equal([1, 2, 3]);
      const headers = { ...JSON_HEADERS, accept: "application/json", "content-encoding": "gzip" };
      expect(
        (
          await request(`${baseUrl}/StudentApi/byName`, {
            headers,
            body: gzipSync(Buffer.from('\ufeff["Mike"]', "utf16le")),
          })
        ).json.age,
      ).to.equal(23);
    });

    if (!name.startsWith("Node")) {
      it("gives a provider what the host passed, and aborts no signal after a success", async () => {
        const client = createClient(Host, { baseUrl });
        expect(await client.passed()).to.deep.equal([host.passes]);
        await sleep(200);
        expect(await client.sawAbort()).to.equal(false);
      });
    }

    if (name === "Bun") {
      it("keeps a stream alive past Bun's ten quiet seconds", async () => {
        expect(await collect(createClient(Host, { baseUrl }).quiet(17_000))).to.deep.equal([1]);
      });
    }

    if (name in RUN) {
      it("runs the client too", async () => {
        const cwd = await compiled(`import { tour } from "./samples/students/client.ts"; await tour("${baseUrl}");`);
        const [command, ...args] = RUN[name];
        expect(
          execFileSync(command, [...args, "main.mjs"], { cwd, env, encoding: "utf8", timeout: 30_000 }),
        ).to.include("A typed error: AlreadyEnrolled");
      });
    }
  });
}

for (const name of ["Bun", "Deno"]) {
  describe(`a process on ${name} that exits as soon as its API has closed`, () => {
    it("has sent a large answer to a slow reader on a WebSocket", async () => {
      const port = await freePort();
      const cwd = await compiled(`${FETCH} ${SERVE[name](port)} import process from "node:process";
        process.on("SIGTERM", () => api.close().then(() => process.exit()));
        console.log("listening");`);
      const [command, ...args] = RUN[name];
      const child = spawn(command, [...args, "main.mjs"], { cwd, env });
      atExit(() => child.kill("SIGKILL"));
      await once(child.stdout, "data");
      const { socket, call, frames, closed } = await rawSocket(`http://127.0.0.1:${port}/socket`);
      call(1, "/Runtime/text", `[${14 * MiB}]`);
      await readMore(socket._socket, MiB);
      child.kill("SIGTERM");
      await sleep(500);
      socket._socket.resume();
      expect([(await closed)[0], frames.at(-1).payload.length > 14 * MiB]).to.deep.equal([4001, true]);
    });
  });
}

describe("a contract with no decorator syntax", () => {
  it("runs on Node LTS straight from .ts", () => {
    const cwd = scratch({
      "main.ts": `import { contract, type Infer, t } from "class-remoting";
        import { attempt } from "class-remoting/client";
        import { createApi } from "class-remoting/server";
        import { createTestClient } from "class-remoting/testing";
        import { Length } from "class-validator";
        const Note = t.object({ text: t.checked(t.string, Length(1, 5)), at: t.date });
        class Notes extends contract("Notes", { year: { args: [Note], returns: t.int } }) {}
        const api = createApi().fromValue(Notes, { year: async (note: Infer<typeof Note>) => note.at.getUTCFullYear() });
        const notes = createTestClient(api, Notes);
        console.log(await notes.year({ text: "a", at: new Date(0) }), (await attempt(notes.year({ text: "", at: new Date(0) }))).ok);`,
    });
    expect(execFileSync(RUN["Node LTS"][0], ["main.ts"], { cwd, encoding: "utf8" })).to.equal("1970 false\n");
  });
});
