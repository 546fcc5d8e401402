import { deepStrictEqual } from "node:assert";
import { expect } from "chai";
import { arg, t } from "class-remoting";
import { createClient, withOptions } from "class-remoting/client";
import { dotnet } from "class-remoting/dotnet";
import { msgpack } from "class-remoting/msgpack";
import { createApi } from "class-remoting/server";
import { contract, echoApi, rejection } from "../support/contracts.js";
import { answering, JSON_HEADERS, multipart, post, serve } from "../support/http.js";

describe("MessagePack", () => {
  const read = async (schema, hex, type = msgpack.mediaType) => {
    const baseUrl = await answering(200, type, Buffer.from(hex, "hex"));
    return createClient(contract({ get: { returns: schema } }), { baseUrl, format: msgpack }).get();
  };

  it("is the answer unless Accept names only JSON, and errors stay JSON", async () => {
    const { api } = echoApi(t.int, { format: msgpack });
    const typeFor = async (accept, body = "[1]") =>
      (await post(api, body, { ...JSON_HEADERS, ...(accept && { accept }) })).headers["content-type"];
    for (const accept of [undefined, "*/*", "application/json, text/plain, */*"])
      expect(await typeFor(accept)).to.equal("application/vnd.msgpack");
    expect(await typeFor("application/json")).to.include("json");
    expect(await typeFor(undefined, "[true]")).to.include("json");
  });

  it("is read in any standard width", async () => {
    expect(await read(t.array(t.int), "dd00000005d0fbd1fed4d2ffffff00cd0001cf0000000000000002")).to.deep.equal([
      -5, -300, -256, 1, 2,
    ]);
    expect(await read(t.tuple(t.string, t.number), "dc0002db0000000161ca3fc00000")).to.deep.equal(["a", 1.5]);
  });

  const REFUSED = [
    [t.array(t.int), "ddffffffff01", "more than the data holds"],
    [t.string, "dbffffffff61", "more than the data holds"],
    [t.json, "dfffffffff", "more than the data holds"],
    [t.string, "a1ff", "not valid UTF-8"],
    [t.int, "0101", "more data follows"],
    [t.int, "cf0020000000000001", "a safe integer"],
    [t.int, "c0", "expected an integer"],
    [t.date, "92cf089f7ff5f7b5800002", "no zone"],
    [t.object({ list: t.array(t.boolean) }), "9192c301", "list[1]: expected a boolean"],
    [t.json, `${"91".repeat(100_000)}01`, "cannot be read"],
  ];
  for (const [schema, hex, message] of REFUSED) {
    it(`is refused as ${hex.slice(0, 24)}: ${message}`, async () => {
      const error = await rejection(read(schema, hex));
      expect(error.code).to.equal("bad_response");
      expect(error.message).to.include(message);
    });
  }

  it("reads a date with no zone as UTC under dotnet.dateTime", async () => {
    expect(await read(dotnet.dateTime, "92cf089f7ff5f7b5800000")).to.deep.equal(new Date(0));
  });

  it("fails on a value that it has no form for, and never respells a decimal", async () => {
    const errors = [];
    const echo = (schema, value) =>
      echoApi(schema, { format: msgpack, onError: (error) => void errors.push(error.message) }).client.echo(value);
    for (const [schema, value] of [
      [t.decimal, "9".repeat(30)],
      [t.date, new Date("+010000-01-01Z")],
      [t.string, "\ud800"],
      [t.decimal, `1.5${"0".repeat(40)}`],
      [t.decimal, "007.50"],
    ])
      await rejection(echo(schema, value));
    expect(errors.join()).to.match(/96 bits.*years 1 to 9999.*surrogate.*28 digits.*leading zeros/);
    expect(await echo(t.decimal, `1.5${"0".repeat(27)}`)).to.equal(`1.5${"0".repeat(27)}`);
  });

  it("is never mistaken for a download, nor a download for it", async () => {
    const looksLikeMsgpack = Uint8Array.of(0xc4, 1, 9);
    for (const serverFormat of [undefined, msgpack]) {
      const { api, Contract } = echoApi(t.bytes, { format: serverFormat });
      const baseUrl = await serve(api);
      for (const format of [undefined, msgpack])
        deepStrictEqual(await createClient(Contract, { baseUrl, format }).echo(looksLikeMsgpack), looksLikeMsgpack);
    }
    // As a Fable.Remoting server in binary mode labels it.
    deepStrictEqual(await read(t.bytes, "c40109", "application/octet-stream"), Uint8Array.of(9));
  });

  it("is named when a client without the format gets it", async () => {
    const client = createClient(contract({ get: { returns: t.int } }), {
      baseUrl: await answering(200, msgpack.mediaType, "7"),
    });
    expect((await rejection(client.get())).message).to.include("format: msgpack");
  });
});

describe("multipart", () => {
  const Contract = contract({
    put: { args: [arg("name", t.string), arg("file", t.bytes), t.option(t.decimal)], returns: t.bytes },
  });
  const api = createApi({ limits: { bodyBytes: 100 } }).fromValue(Contract, { put: async (_, file) => file });
  const put = ({ body, headers }) => post(api, body, headers, "put");
  const file = Buffer.from("\r\n--cut-her\xff", "latin1");

  it("is read by position, from parts with no names", async () => {
    expect((await put(multipart('"a"', file, "1.50"))).json).to.equal(file.toString("base64"));
    expect((await put(multipart('"a"', Buffer.alloc(0)))).json).to.equal("");
  });

  it("is refused if it is cut anywhere", async () => {
    const { body, headers } = multipart('"a"', file);
    for (let length = 1; length < body.length - 2; length++) {
      expect((await put({ body: body.subarray(0, length), headers })).json.error.message).to.include(
        "cut short or malformed",
      );
    }
  });

  it("is refused with bytes for another parameter, no boundary, too many parts or too much JSON", async () => {
    expect((await put(multipart(file, file))).json.error.issues[0].path).to.deep.equal(["name"]);
    expect((await put({ body: "x", headers: { "content-type": "multipart/form-data" } })).text).to.include(
      "needs a boundary",
    );
    expect((await put(multipart(...Array(300).fill("null")))).text).to.include("more than 256 parts");
    expect((await put(multipart(`"${"a".repeat(100)}"`, file))).text).to.include("limits.bodyBytes");
  });

  it("reports progress both ways", async () => {
    const seen = { up: [], down: [] };
    const client = withOptions(createClient(Contract, { baseUrl: await serve(api), multipart: true }), {
      onUploadProgress: (event) => seen.up.push(event.progress),
      onDownloadProgress: (event) => seen.down.push(event.progress),
    });
    expect(await client.put("a", new Uint8Array(3_000_000))).to.have.length(3_000_000);
    expect([seen.up.at(-1), seen.down.at(-1)]).to.deep.equal([1, 1]);
    expect(seen.down[0]).to.be.below(1);
  });
});
