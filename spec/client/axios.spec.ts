import http2 from "node:http2";
import { gzipSync } from "node:zlib";
import axios from "axios";
import { expect } from "chai";
import { t } from "class-remoting";
import { createClient, withOptions } from "class-remoting/client";
import { createApi } from "class-remoting/server";
import { collect, contract, echoApi, rejection, sleep } from "../support/contracts.js";
import { answering, listen, serve } from "../support/http.js";
import { node } from "../support/processes.js";

const Contract = contract({ echo: { args: [t.string], returns: t.string, idempotent: true } });
const failureAt = async (baseUrl, options = {}) =>
  rejection(createClient(Contract, { baseUrl: await baseUrl, ...options }).echo("a"));

describe("a client on axios", () => {
  it("uses the user's axios instance, with its base URL, interceptors and adapter", async () => {
    for (const adapter of ["http", "fetch"]) {
      const { api } = echoApi(t.string);
      const instance = axios.create({ adapter, baseURL: await serve(api.use((call) => call.headers["x-from"])) });
      instance.interceptors.request.use((config) => (config.headers.set("x-from", adapter), config));
      expect(await createClient(Contract, { axios: instance }).echo("a")).to.equal(adapter);
    }
  });

  it("passes on what an interceptor throws", async () => {
    const instance = axios.create();
    instance.interceptors.response.use(() => Promise.reject(new RangeError("theirs")));
    expect(await failureAt(answering(200, "application/json", '"a"'), { axios: instance })).to.be.instanceOf(
      RangeError,
    );
  });

  it("names an interceptor that replaces the response or its data", async () => {
    for (const replace of [({ data }) => data, () => undefined, (response) => ({ ...response, data: { a: 1 } })]) {
      const instance = axios.create();
      instance.interceptors.response.use(replace);
      const error = await failureAt(answering(200, "application/json", '"a"'), { axios: instance });
      expect([error.code, error.message.includes("interceptor")]).to.deep.equal(["bad_response", true]);
    }
  });

  it("reads a failure that an interceptor has axios reject", async () => {
    const instance = axios.create();
    instance.interceptors.request.use((config) => ({ ...config, validateStatus: (status) => status < 300 }));
    expect((await failureAt(answering(404, "text/plain", ""), { axios: instance })).code).to.equal("not_found");
  });

  for (const adapter of ["http", "fetch"]) {
    it(`does not retry what the instance's size limits refuse, with the ${adapter} adapter`, async () => {
      const { api, seen } = echoApi(t.string);
      const codes = [];
      for (const limit of ["maxContentLength", "maxBodyLength"]) {
        const error = await failureAt(serve(api), {
          axios: axios.create({ adapter, [limit]: 2 }),
          retry: { attempts: 3 },
        });
        expect(error.message).to.include(limit);
        codes.push(error.code);
      }
      expect([codes, seen]).to.deep.equal([["bad_response", "invalid_argument"], ["a"]]);
    });

    it(`has the instance's timeout end at a stream's headers, with the ${adapter} adapter`, async () => {
      const Feed = contract({ ticks: { returns: t.stream(t.int) } });
      const api = createApi().fromValue(Feed, {
        async *ticks() {
          yield (await sleep(700), 1);
        },
      });
      const read = async (baseUrl, timeout) =>
        collect(createClient(Feed, { baseUrl: await baseUrl, axios: axios.create({ adapter, timeout }) }).ticks());
      expect(await read(serve(api), 500)).to.deep.equal([1]);
      expect(
        (
          await rejection(
            read(
              listen(() => {}),
              30,
            ),
          )
        ).code,
      ).to.equal("timeout");
      expect(
        (
          await failureAt(
            listen(() => {}),
            { axios: axios.create({ adapter, timeout: 30 }) },
          )
        ).code,
      ).to.equal("timeout");
    });

    it(`uploads as multipart with progress, with the ${adapter} adapter`, async () => {
      const { api, Contract } = echoApi(t.bytes, { limits: { bodyBytes: 9 } });
      const client = createClient(Contract, {
        baseUrl: await serve(api),
        multipart: true,
        axios: axios.create({ adapter }),
      });
      let loaded = 0;
      const back = await withOptions(client, { onUploadProgress: (event) => (loaded = event.loaded) }).echo(
        new Uint8Array(200_000),
      );
      expect([back.length, loaded > 200_000]).to.deep.equal([200_000, true]);
    });
  }

  it("takes no cut download for a whole one over HTTP/2", async () => {
    const download = async (answer) => {
      const baseUrl = await listen(http2.createServer(answer));
      return createClient(contract({ get: { returns: t.bytes } }), {
        baseUrl,
        axios: axios.create({ httpVersion: 2 }),
      }).get();
    };
    const type = { "content-type": "application/octet-stream" };
    const cuts = [(stream) => stream.session.destroy(), (stream) => stream.close(http2.constants.NGHTTP2_CANCEL)];
    for (const cut of cuts) {
      const cutting = ({ stream }, response) =>
        response.writeHead(200, { ...type, "content-length": 10 }).write("abc", () => setTimeout(cut, 30, stream));
      expect((await rejection(download(cutting))).code).to.equal("network");
    }
    const small = gzipSync("abc");
    const headers = { ...type, "content-length": small.length, "content-encoding": "gzip" };
    expect(await download((_, response) => response.writeHead(200, headers).end(small))).to.have.length(3);
  });
});

describe("a client in an unusual environment", () => {
  const callAfter = async (setUp, entry, options = "") => {
    const { api } = echoApi(t.string);
    const baseUrl = await serve(api.use(async (call, next) => `${await next()} ${call.headers.authorization}`));
    return node([
      "--input-type=module",
      "-e",
      `const { default: axios } = await import("axios"); await fetch("data:,"); ${setUp};
      const { remote, service, t } = await import("class-remoting");
      const { createClient } = await import("class-remoting/${entry}");
      class Api {} remote({ args: [t.string], returns: t.string })(Api.prototype, "echo", {}); service("Api")(Api);
      console.log(await createClient(Api, { baseUrl: "${baseUrl}", ${options} }).echo("é😀%"));`,
    ]);
  };
  const WORKS = { stdout: "é😀% undefined\n", stderr: "" };

  it("takes nothing from the global axios", async () => {
    const setUp = `axios.defaults.headers.common.Authorization = "Bearer other"; axios.defaults.params = { key: 1 };
      axios.defaults.adapter = () => { throw new Error("global"); }; axios.interceptors.request.use(() => { throw new Error("global"); })`;
    expect(await callAfter(setUp, "client")).to.include(WORKS);
  });

  it("needs no TextDecoder, no TextEncoder, and no more of a signal than React Native's", async () => {
    const setUp = `delete globalThis.TextDecoder; delete globalThis.TextEncoder; delete globalThis.FormData; delete globalThis.Blob;
      delete AbortSignal.prototype.throwIfAborted; delete AbortSignal.prototype.reason`;
    expect(await callAfter(setUp, "client", "axios: axios.create()")).to.include(WORKS);
  });

  it("reads an answer where fetch has no streams", async () => {
    expect(
      await callAfter(`Object.defineProperty(Response.prototype, "body", { value: undefined })`, "fetch-client"),
    ).to.include(WORKS);
  });
});
