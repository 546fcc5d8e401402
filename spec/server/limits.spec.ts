import { gzipSync } from "node:zlib";
import { expect } from "chai";
import { t } from "class-remoting";
import { Min, ValidateBy } from "class-validator";
import { echoApi, model } from "../support/contracts.js";
import { JSON_HEADERS, multipart, post, request, serve } from "../support/http.js";

const MiB = 2 ** 20;
const nested = (depth) => "[".repeat(depth) + "]".repeat(depth);
const ofSize = (size) => `["${"a".repeat(size - 4)}"]`;

async function expectEdge(send, limit, status, name) {
  expect((await send(limit)).status).to.equal(200);
  const past = await send(limit + 1);
  expect(past.status).to.equal(status);
  expect(past.json.error.message).to.include(`limits.${name}`).and.include(String(limit));
}

describe("each limit, at it and one past it", () => {
  it("bodyBytes: declared, chunked and inflated", async () => {
    const url = `${await serve(echoApi(t.string, {}, () => "").api)}/Api/echo`;
    await expectEdge((size) => request(url, { body: ofSize(size) }), 8 * MiB, 413, "bodyBytes");
    await expectEdge((size) => request(url, { body: [ofSize(size)] }), 8 * MiB, 413, "bodyBytes");
    await expectEdge(
      (size) =>
        request(url, { body: gzipSync(ofSize(size)), headers: { ...JSON_HEADERS, "content-encoding": "gzip" } }),
      8 * MiB,
      413,
      "bodyBytes",
    );
  });

  it("uploadBytes", async () => {
    const url = `${await serve(echoApi(t.bytes, {}, () => new Uint8Array()).api)}/Api/echo`;
    const framing = multipart(Buffer.alloc(0)).body.length;
    await expectEdge((size) => request(url, multipart(Buffer.alloc(size - framing))), 64 * MiB, 413, "uploadBytes");
  });

  it("depth, also under a key that would be dropped", async () => {
    await expectEdge((depth) => post(echoApi(t.json).api, nested(depth)), 128, 400, "depth");
    await expectEdge(
      (depth) => post(echoApi(t.object({})).api, `[{"[[":"\\"[[","x":${nested(depth - 2)}}]`),
      128,
      400,
      "depth",
    );
    await expectEdge((depth) => post(echoApi(t.json, { limits: { depth: 3 } }).api, nested(depth)), 3, 400, "depth");
  });

  it("digits, quoted and bare", async () => {
    for (const quote of ['"', ""]) {
      await expectEdge(
        (digits) => post(echoApi(t.bigint).api, `[${quote}-${"7".repeat(digits)}${quote}]`),
        4096,
        400,
        "digits",
      );
      await expectEdge(
        (digits) => post(echoApi(t.decimal).api, `[${quote}1.${"7".repeat(digits - 1)}${quote}]`),
        4096,
        400,
        "digits",
      );
    }
  });

  it("the exponent of a bare bigint or decimal", async () => {
    for (const schema of [t.bigint, t.decimal]) {
      expect((await post(echoApi(schema).api, "[1e40]")).json).to.equal(`1${"0".repeat(40)}`);
      expect((await post(echoApi(schema).api, "[1e41]")).status).to.equal(400);
    }
  });

  it("the length of a key in a path", async () => {
    const { api } = echoApi(t.record(t.int));
    const keyOf = async (length) => (await post(api, `[{"${"k".repeat(length)}":null}]`)).json.error.issues[0].path[1];
    expect([await keyOf(200), await keyOf(201)]).to.deep.equal(["k".repeat(200), `${"k".repeat(200)}…`]);
  });

  it("issues, where checking stops", async () => {
    let checked = 0;
    const counted = ValidateBy({ name: "counted", validator: { validate: () => (checked++, true) } });
    const { api } = echoApi(t.array(model({ row: [t.int, counted, Min(1)] })));
    for (const [item, count, reported] of [
      [{ row: 0 }, 99, 99],
      [{ row: 0 }, 100, 100],
      [{ row: 0 }, 101, 100],
      ["x", 101, 100],
      [{ row: 0 }, 5000, 100],
    ]) {
      checked = 0;
      expect((await post(api, JSON.stringify([Array(count).fill(item)]))).json.error.issues).to.have.length(reported);
      expect(checked).to.be.at.most(100);
    }
  });
});
