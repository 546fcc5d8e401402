import { once } from "node:events";
import http from "node:http";
import { inspect } from "node:util";
import { Worker } from "node:worker_threads";
import { expect } from "chai";
import { CallError, t } from "class-remoting";
import { attempt, withOptions } from "class-remoting/client";
import { pass, stopClock, turns } from "../support/clock.js";
import { collect, contract, echoApi, rejection, sleep, until } from "../support/contracts.js";
import { atExit } from "../support/hooks.js";
import { answering, listen, serve } from "../support/http.js";
import { HTTP_CLIENTS } from "../support/transports.js";

const Contract = contract({ echo: { args: [t.string], returns: t.string }, ping: { returns: t.string } });
for (const [transport, createClient] of Object.entries(HTTP_CLIENTS)) {
  const failureAt = async (baseUrl, options = {}) =>
    rejection(createClient(Contract, { baseUrl: await baseUrl, ...options }).echo("a"));

  describe(`over ${transport}, a client`, () => {
    it("is a plain object of bound functions, and two can point at two servers", async () => {
      const [one, two] = await Promise.all(
        ["1", "2"].map(async (mark) =>
          createClient(Contract, { baseUrl: await serve(echoApi(t.string, {}, (text) => text + mark).api) }),
        ),
      );
      const { echo } = await one;
      expect([await echo("a"), await two.echo("a"), Object.keys(one)]).to.deep.equal(["a1", "a2", ["echo", "ping"]]);
      expect(await attempt(echo("a"))).to.deep.equal({ ok: true, value: "a1" });
      expect((await attempt(echo(5))).error).to.be.instanceOf(CallError);
    });

    it("sends GET with the JSON type, and asks for its headers on every call", async () => {
      const seen = [];
      const baseUrl = await listen(({ method, headers }, response) => {
        seen.push([method, headers["content-type"], headers["x-n"], headers["x-extra"], headers["x-remoting-proxy"]]);
        response.setHeader("X-Served-By", "here").end('"pong"');
      });
      let count = 0;
      const client = createClient(Contract, {
        baseUrl,
        headers: async () => ({ "X-N": String(++count), "x-extra": undefined }),
      });
      const responses = [];
      await client.ping();
      await withOptions(client, {
        headers: { "x-extra": "e" },
        onResponse: ({ status, headers }) => responses.push(status, headers["x-served-by"]),
      }).echo("a");
      await withOptions(client, { headers: { "x-n": "mine" } }).ping();
      const type = "application/json; charset=utf-8";
      expect(seen).to.deep.equal([
        ["GET", type, "1", undefined, "true"],
        ["POST", type, "2", "e", "true"],
        ["GET", type, "mine", undefined, "true"],
      ]);
      expect(responses).to.deep.equal([200, "here"]);
    });

    it("refuses a header that could not be sent as it is", async () => {
      expect(
        (await failureAt(answering(200, "application/json", '"a"'), { headers: { "x-note": "a\r\nx-admin: 1" } }))
          .message,
      ).to.include("The header x-note");
    });
  });

  describe(`over ${transport}, a failed call`, () => {
    for (const [name, type, body] of [
      ["broken JSON", "application/json", '{"a'],
      ["an HTML page", "text/html", "<!doctype html>"],
      ["nothing", "application/json", ""],
      ["another type", "application/json", "5"],
    ]) {
      it(`is bad_response on 200 with ${name}`, async () => {
        expect(await failureAt(answering(200, type, body))).to.include({
          code: "bad_response",
          status: 200,
          responseText: body,
        });
      });
    }

    it("is bad_response on bytes that are not UTF-8, and on an HTML page in place of a download", async () => {
      expect((await failureAt(answering(200, "application/json", Buffer.from('"\xff"', "latin1")))).code).to.equal(
        "bad_response",
      );
      const client = createClient(contract({ file: { returns: t.bytes } }), {
        baseUrl: await answering(200, "text/html", "<p>"),
      });
      expect((await rejection(client.file())).code).to.equal("bad_response");
    });

    it("keeps a proxy's status and page", async () => {
      expect(await failureAt(answering(502, "text/html", "<h1>Bad Gateway</h1>"))).to.include({
        code: "unavailable",
        status: 502,
        responseText: "<h1>Bad Gateway</h1>",
      });
    });

    it("names a redirect, and does not follow it", async () => {
      const error = await failureAt(answering(301, "text/plain", "", { location: "/moved?token=hunter2" }));
      expect(error.status).to.equal(301);
      expect(error.message).to.include("redirect to /moved").and.not.include("hunter2");
      const elsewhere = await failureAt(
        answering(302, "text/plain", "", { location: "http://user:hunter2@127.0.0.1/moved#hunter2" }),
      );
      expect(elsewhere.message).to.include("redirect to http://127.0.0.1/moved").and.not.include("hunter2");
    });

    it("tells network, timeout and aborted apart", async () => {
      expect((await failureAt(listen((request) => request.socket.destroy()))).code).to.equal("network");
      expect(
        (
          await failureAt(
            listen((_, response) =>
              response.writeHead(200, { "content-length": 9 }).write('"a', () => response.destroy()),
            ),
          )
        ).code,
      ).to.equal("network");
      expect(
        (
          await failureAt(
            listen(() => {}),
            { timeout: 30 },
          )
        ).code,
      ).to.equal("timeout");
      let requests = 0;
      const client = createClient(Contract, { baseUrl: await listen(() => requests++) });
      expect(await rejection(withOptions(client, { signal: AbortSignal.abort("why") }).ping())).to.include({
        code: "aborted",
        cause: "why",
      });
      expect(requests).to.equal(0);
    });

    it("has one deadline for a trickling body, and for a token that never comes", async () => {
      let closed = false;
      const baseUrl = await listen((_, response) => {
        const timer = setInterval(() => response.write(" "), 5);
        response.on("close", () => (clearInterval(timer), (closed = true)));
      });
      expect((await failureAt(baseUrl, { timeout: 200 })).code).to.equal("timeout");
      await until(() => closed);
      expect((await failureAt(baseUrl, { timeout: 20, auth: { token: () => new Promise(() => {}) } })).code).to.equal(
        "timeout",
      );
    });

    it("is bad_response on an answer past the limit, which is not read to its end, and not retried", async () => {
      let [requests, open] = [0, 0];
      const baseUrl = await listen(async (_, response) => {
        [requests, open] = [requests + 1, open + 1];
        response.on("close", () => open--).writeHead(200, { "content-type": "application/json" });
        for (let sent = 0; sent < 2000 && !response.destroyed; sent++)
          await sleep(response.write(" ".repeat(600)) ? 5 : 20);
      });
      const Reading = contract({ ping: { returns: t.string, idempotent: true } });
      const client = createClient(Reading, {
        baseUrl,
        limits: { responseBytes: 1000 },
        retry: { attempts: 3 },
        timeout: 5000,
      });
      expect((await rejection(client.ping())).message).to.include("larger than 1000 bytes (limits.responseBytes)");
      await until(() => !open);
      expect(requests).to.equal(1);
    });

    it("is bad_response on a body that cannot be inflated, and keeps only issues that are issues", async () => {
      expect(
        (await failureAt(answering(200, "application/json", "no gzip", { "content-encoding": "gzip" }))).code,
      ).to.equal("bad_response");
      const error = { code: "invalid_argument", message: "no", issues: [null, { path: ["a"], message: "b" }] };
      expect((await failureAt(answering(400, "application/json", JSON.stringify({ error })))).issues).to.deep.equal([
        error.issues[1],
      ]);
    });

    it("is network on a stream that has been silent for 45 s, but not for a slow reader", async () => {
      const Feed = contract({ ticks: { returns: t.stream(t.int) } });
      const baseUrl = await listen((_, response) =>
        response.writeHead(200, { "content-type": "text/event-stream" }).write("data: 1\n\ndata: 2\n\n"),
      );
      const items = createClient(Feed, { baseUrl }).ticks();
      await items.next();
      stopClock();
      await pass(100_000);
      expect((await items.next()).value).to.equal(2);
      const waiting = rejection(items.next());
      await turns();
      await pass(45_000);
      expect(await waiting).to.include({ code: "network", message: "Api.ticks got no byte for 45 s" });
    });

    it("reads events however they are split and whatever ends their lines", async () => {
      const bytes = Buffer.from(
        '\ufeff: hi\r\ndata:["é",\r\ndata: "😀"]\r\n\r\nevent: other\rdata: x\r\revent: end\ndata: null\n\n',
      );
      const baseUrl = await listen(async (_, response) => {
        response.writeHead(200, { "content-type": "text/event-stream" });
        for (const byte of bytes) await sleep(response.write(Buffer.of(byte)) && 1);
      });
      const Feed = contract({ ticks: { returns: t.stream(t.array(t.string)) } });
      expect(await collect(createClient(Feed, { baseUrl }).ticks())).to.deep.equal([["é", "😀"]]);
    });

    it("says when there is no base URL", async () => {
      expect((await failureAt("")).message).to.include("Set baseUrl");
    });

    it("shows no credential when it is printed", async () => {
      const urls = [
        await listen((request) => request.socket.destroy()),
        await listen(({ headers }, response) => response.writeHead(502).end(JSON.stringify(headers))),
      ];
      for (const url of urls) {
        const error = await failureAt(url.replace("//", "//user:hunter2@"), {
          auth: { token: () => "hunter2" },
          headers: { cookie: "hunter2" },
        });
        expect(inspect(error, { depth: null }) + JSON.stringify(error))
          .to.include("CallError")
          .and.not.include("hunter2");
      }
    });
  });

  describe(`over ${transport}, a kept-alive socket that the server closed while idle`, () => {
    it("does not fail a call after a pause, and none runs twice", async () => {
      let runs = 0;
      const server = http.createServer((_, response) => response.end(`"${++runs}"`));
      const client = createClient(Contract, { baseUrl: await listen(server) });
      for (const pause of [0, 1, 30, 0, 100]) {
        expect(await client.echo("a")).to.equal(String(runs));
        await sleep(pause + 25);
        server.closeIdleConnections();
      }
      expect(runs).to.equal(5);
    });

    it("does not fail a call after a pause in which this process was blocked", async () => {
      const worker = new Worker(
        `let runs = 0;
       const server = require("node:http").createServer((request, response) => {
         response.end('"' + ++runs + '"');
         setTimeout(() => request.socket.destroy(), 100);
       }).listen(0, "127.0.0.1", () => require("node:worker_threads").parentPort.postMessage(server.address().port));`,
        { eval: true, execArgv: [] },
      );
      atExit(() => worker.terminate());
      const client = createClient(Contract, { baseUrl: `http://127.0.0.1:${(await once(worker, "message"))[0]}` });
      for (const run of ["1", "2", "3"]) {
        expect(await client.echo("a")).to.equal(run);
        await sleep(1);
        Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 400);
      }
    });
  });
}
