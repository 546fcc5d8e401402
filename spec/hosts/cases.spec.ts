import { deepStrictEqual } from "node:assert";
import http from "node:http";
import { gzipSync } from "node:zlib";
import { expect } from "chai";
import { createClient, withOptions } from "class-remoting/client";
import { msgpack } from "class-remoting/msgpack";
import { until } from "../support/contracts.js";
import { JSON_HEADERS, multipart, request } from "../support/http.js";
import { callCases } from "./call-cases.js";
import { HOSTS, PREFIX } from "./hosts.js";
import { apiFor, COOKIES, LIMIT, Shop } from "./shop.js";

const sized = (size) => `["${"a".repeat(size - 4)}"]`;
const HUGE = Buffer.from(sized(12e6));

for (const [name, host] of Object.entries(HOSTS)) {
  describe(`on ${name}`, () => {
    const steps = [];
    let baseUrl, shop;
    const send = (method, body, headers = JSON_HEADERS, options = {}) =>
      request(`${baseUrl}/Shop/${method}`, { body, headers: { accept: "application/json", ...headers }, ...options });
    const get = (method, headers = {}) => send(method, undefined, headers, { method: "GET" });
    const statusOf = async (answer) => (await answer).status;

    before(async () => {
      baseUrl = (await host.start(apiFor(host, steps))) + PREFIX;
      shop = createClient(Shop, { baseUrl });
    });
    beforeEach(() => (steps.length = 0));

    callCases(host, steps, (Contract, options) => createClient(Contract, { baseUrl: `${baseUrl}/`, ...options }));

    it("a batch is one request, whose calls each have their own answer and the host's request", async () => {
      const calls = [
        ["json", "[1]"],
        ["fail", '["api"]'],
        ["json", "[1,]"],
        ["probe", ""],
        ["exact", "[9007199254740995,12.50]"],
      ];
      const body = JSON.stringify(calls.map(([method, body]) => ({ path: `/Shop/${method}`, body })));
      const { text } = await request(`${baseUrl}/_remoting/batch`, {
        body,
        headers: { ...JSON_HEADERS, "x-probe": "p", cookie: "a=1" },
      });
      const answers = [...text.matchAll(/^data: (.*)\ndata: (.*)$/gm)].map(([, head, body]) => ({
        ...JSON.parse(head),
        body,
      }));
      answers.sort((a, b) => a.id - b.id);
      expect(answers.map(({ status }) => status)).to.deep.equal([200, 404, 400, 200, 200]);
      expect([0, 3, 4].map((id) => answers[id].body)).to.deep.equal([
        "1",
        '["p","p","a=1","/Shop/probe"]',
        '"9007199254740995,12.50"',
      ]);
    });

    it(`a batch's answers come ${host.buffers ? "together" : "each when it is ready"}`, async () => {
      const batching = createClient(Shop, { baseUrl, batch: true });
      const order = [];
      const calls = [batching.held().then(() => order.push("held")), batching.json(1).then(() => order.push("quick"))];
      await until(() => (host.buffers ? steps.includes("ran") : order.length));
      expect(order).to.deep.equal(host.buffers ? [] : ["quick"]);
      steps.push("released");
      await Promise.all(calls);
    });

    it("falsy results are 200 and themselves", async () => {
      for (const text of ["null", '""', "0", "false"]) {
        const answer = await send("json", `[${text}]`);
        expect(answer).to.include({ status: 200, text });
        expect(answer.headers).to.include({
          "content-type": "application/json; charset=utf-8",
          "cache-control": "no-store",
        });
      }
    });

    it("bare numbers arrive exactly, or are refused if a parser has rounded them", async () => {
      const { status, json } = await send("exact", "[9007199254740995,12.50]");
      if (name.includes("json()")) expect([status, json.error.issues.length]).to.deep.equal([400, 2]);
      else expect(json).to.equal("9007199254740995,12.50");
    });

    it("bytes go up and come down, raw, as base64, as multipart and as MessagePack", async () => {
      const bytes = Uint8Array.from({ length: 256 }, (_, index) => index);
      for (const options of [{}, { multipart: true }, { multipart: true, format: msgpack }])
        deepStrictEqual(await createClient(Shop, { baseUrl, ...options }).bytes(bytes), bytes);
      const { body, headers } = multipart(Buffer.of(255, 0));
      expect((await send("bytes", body, headers)).text).to.equal('"/wA="');
      const raw = await send("bytes", body, { ...headers, "x-remoting-proxy": "true" });
      expect([raw.bytes.toString("hex"), raw.headers["content-type"]]).to.deep.equal([
        "ff00",
        "application/octet-stream",
      ]);
      expect(await statusOf(send("bytes", body.subarray(0, -8), headers))).to.equal(400);
    });

    it("verbs", async () => {
      expect([
        (await get("read?x=1")).json,
        (await send("read")).json,
        (await send("read", "[null]")).json,
      ]).to.deep.equal(["read", "read", "read"]);
      for (const [answer, allow] of [
        [await get("json"), "POST"],
        [await get("write"), "POST"],
        [await send("read", "[]", JSON_HEADERS, { method: "PUT" }), "GET, POST"],
      ]) {
        expect([answer.status, answer.headers.allow, answer.json.error.code]).to.deep.equal([
          405,
          allow,
          "method_not_allowed",
        ]);
      }
    });

    it("HEAD is served only where the method is idempotent", async () => {
      const head = (method) => send(method, undefined, {}, { method: "HEAD" });
      const { status, headers, text } = await head("safe");
      expect([status, headers["content-type"], headers["content-length"], text]).to.deep.equal([
        200,
        "application/json; charset=utf-8",
        "6",
        "",
      ]);
      expect([
        (await head("read")).status,
        (await send("safe", "[]", JSON_HEADERS, { method: "PUT" })).headers.allow,
      ]).to.deep.equal([405, "GET, HEAD, POST"]);
    });

    it("a 401 has a challenge, and a 415 for a coding names those that would do", async () => {
      expect((await send("fail", '["who"]')).headers["www-authenticate"]).to.equal("Bearer");
      expect((await send("json", "[1]", { "content-type": "text/plain" })).headers).to.not.have.property(
        "accept-encoding",
      );
      // A body parser answers first.
      if (/after/.test(name)) return;
      const { status, headers } = await send("json", Buffer.of(255, 1), { ...JSON_HEADERS, "content-encoding": "br" });
      expect([status, headers["accept-encoding"]]).to.deep.equal([415, "gzip, deflate"]);
    });

    it("other paths and OPTIONS go on to the host", async () => {
      const answers = [get("nothing"), get("READ"), get("read/"), send("read", undefined, {}, { method: "OPTIONS" })];
      expect(await Promise.all(answers.map(statusOf))).to.deep.equal(Array(4).fill(host.next));
    });

    it("bad arguments are a 400 that names the cause, and the method does not run", async () => {
      const cases = [
        ["[]", "Expected 1 argument"],
        ["[1,2]", "Too many"],
        ['[{"count":"1"}]', "line.count: expected a safe integer"],
        ['[{"count":0,"at":"2030-01-01T00:00:00Z","id":1}]', "count must not be less than 1"],
      ];
      if (host.parses !== "json") cases.push(["[1,]", "a trailing comma at position 3"]);
      for (const [body, cause] of cases) {
        const { status, json } = await send("line", body);
        expect([status, json.error.code]).to.deep.equal([400, "invalid_argument"]);
        expect(json.error.message).to.include(cause);
      }
      expect(steps).to.deep.equal([]);
    });

    it("a body with no JSON type is 415, naming the header", async () => {
      for (const headers of [
        {},
        { "content-type": "application/x-www-form-urlencoded" },
        { "content-type": 'text/plain; as="application/json"' },
      ]) {
        const { status, text } = await send("json", '["v2.1 & up"]', headers);
        expect([status, text.includes("Content-Type: application/json")]).to.deep.equal([415, true]);
      }
    });

    it("a request that another site may have made is 403", async () => {
      const refused = [
        { "sec-fetch-site": "cross-site" },
        { "sec-fetch-site": "same-site" },
        { origin: "https://example.com" },
        { origin: "null" },
        { cookie: "a=1" },
      ];
      for (const headers of refused) {
        expect(await statusOf(get("read", headers))).to.equal(403);
        expect(await statusOf(get("read", { ...headers, "x-remoting-proxy": "true" }))).to.equal(200);
        expect(await statusOf(send("read", "[]", { ...headers, ...JSON_HEADERS }))).to.equal(200);
      }
      for (const headers of [{ "sec-fetch-site": "none", cookie: "a=1" }, { origin: new URL(baseUrl).origin }])
        expect(await statusOf(get("read", headers))).to.equal(200);
      const form = multipart(Buffer.of(1));
      expect(await statusOf(send("bytes", form.body, { ...form.headers, "sec-fetch-site": "cross-site" }))).to.equal(
        403,
      );
    });

    it("encodings give the clean result, and bad bytes never become U+FFFD", async () => {
      const bodies = [['["é"]\r\n'], [gzipSync('["é"]'), { ...JSON_HEADERS, "content-encoding": "gzip" }]];
      if (!host.parses)
        bodies.push(
          ['\ufeff["é"]'],
          [Buffer.from('\ufeff["é"]', "utf16le")],
          [Buffer.from('["é"]', "latin1"), { "content-type": "application/json; charset=iso-8859-1" }],
        );
      for (const [body, headers] of bodies) expect((await send("json", body, headers)).json).to.equal("é");
      expect((await send("json", Buffer.from('["é"]', "latin1"))).json.error.message).to.match(/not valid.* near /);
    });

    it("limits hold, a body far past one gets a readable 413, and the next call works", async () => {
      expect(await statusOf(send("json", sized(LIMIT)))).to.equal(200);
      for (const agent of [new http.Agent({ keepAlive: true, maxSockets: 1 }), false]) {
        for (const body of [sized(LIMIT + 1), HUGE, [HUGE]]) {
          expect((await send("json", body, JSON_HEADERS, { agent })).json.error.code).to.equal("too_large");
          expect(await statusOf(send("json", "[1]", JSON_HEADERS, { agent }))).to.equal(200);
        }
      }
      const upload = multipart(Buffer.alloc(2 * LIMIT));
      expect((await send("bytes", upload.body, upload.headers)).text).to.include("limits.uploadBytes");
      for (const depth of [129, 20_000])
        expect((await send("json", "[".repeat(depth) + "]".repeat(depth))).text).to.include("limits.depth");
    });

    it("a method sets the status and headers, and its cookies arrive as they were set", async () => {
      const { status, headers } = await send("respond", "[201]");
      expect([status, headers["cache-control"], headers["set-cookie"]]).to.deep.equal([201, "max-age=5", COOKIES]);
      expect(await send("respond", "[204]")).to.include({ status: 204, text: "" });
    });

    it("a call sees its headers, its cookies and the host's own request", async () => {
      expect(await withOptions(shop, { headers: { "X-Probe": "here", cookie: "a=1; b=2" } }).probe()).to.deep.equal([
        "here",
        "here",
        "a=1; b=2",
        "/Shop/probe",
      ]);
    });
  });
}
