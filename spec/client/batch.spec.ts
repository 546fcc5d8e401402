import { expect } from "chai";
import { ApiError, t } from "class-remoting";
import { attempt, withOptions } from "class-remoting/client";
import { toNodeHandler } from "class-remoting/node";
import { createApi, provider } from "class-remoting/server";
import fc from "fast-check";
import { mutation, SEED } from "../support/arbitraries.js";
import { hurry, pendingTimers, stopClock } from "../support/clock.js";
import { collect, contract, rejection, until } from "../support/contracts.js";
import { answering, listen, request } from "../support/http.js";
import { HTTP_CLIENTS } from "../support/transports.js";

const Wide = t.object(Object.fromEntries([..."abcdefghij"].map((key) => [key, t.option(t.int)])));
const Api = contract({
  echo: { args: [t.json], returns: t.json },
  wide: { args: [t.array(Wide)] },
  secret: { returns: t.string },
  flaky: { returns: t.int, idempotent: true },
  wait: { args: [t.string], returns: t.string },
  signIn: { batch: false },
  file: { returns: t.bytes },
  count: { returns: t.stream(t.int) },
});
const Other = contract({ one: { returns: t.int } }, "Other");

async function start(options = { batch: true }) {
  const [requests, ran, events, aborted, gates] = [[], [], [], [], {}];
  let [tries, made] = [0, 0];
  const number = provider(() => ++made);
  const api = createApi({ logger: (event) => events.push(event), ...options })
    .fromValue(Other, { one: async () => 1 })
    .fromContext(Api, (call) => ({
      echo: async (value) => (ran.push(await call.get(number)), value),
      wide: async () => undefined,
      secret: async () =>
        call.headers.authorization === "Bearer new" ? "yes" : Promise.reject(new ApiError("unauthenticated", "no")),
      flaky: async () => (++tries > 1 ? tries : Promise.reject(new ApiError("unavailable", "no"))),
      wait(name) {
        call.signal.addEventListener("abort", () => aborted.push(name));
        return new Promise((resolve) => (gates[name] = () => resolve(name)));
      },
      signIn: async () => call.response.headers.append("set-cookie", "a=1"),
      file: async () => Uint8Array.of(1),
      async *count() {
        yield 1;
      },
    }));
  const handler = toNodeHandler(api);
  const sockets = [];
  const baseUrl = await listen(
    (incoming, response) => (requests.push(incoming.url), sockets.push(incoming.socket), handler(incoming, response)),
  );
  return { api, baseUrl, requests, ran, events, aborted, gates, sockets };
}

const BATCH = "/_remoting/batch";

for (const [name, createClient] of Object.entries(HTTP_CLIENTS)) {
  describe(`batches, through ${name}`, () => {
    const connect = ({ baseUrl }, options = {}, Contract = Api) =>
      createClient(Contract, { baseUrl, batch: true, ...options });

    it("join one tick's calls across services, up to the cap, and each has its own providers and log event", async () => {
      const server = await start();
      const api = connect(server);
      const numbers = [...Array(24).keys()];
      expect(await Promise.all([connect(server, {}, Other).one(), ...numbers.map((n) => api.echo(n))])).to.deep.equal([
        1,
        ...numbers,
      ]);
      expect([server.requests, new Set(server.ran).size, server.events.length]).to.deep.equal([[BATCH, BATCH], 24, 25]);
    });

    it("leave out streams, files, batch: false, and calls with other headers", async () => {
      const server = await start();
      const api = connect(server);
      const other = withOptions(api, { headers: { a: "1" } });
      await Promise.all([api.echo(1), api.echo(2), api.signIn(), api.file(), collect(api.count()), other.echo(3)]);
      expect(server.requests).to.have.members([BATCH, "/Api/signIn", "/Api/file", "/Api/count", "/Api/echo"]);
    });

    it("send a call again alone if only the server knows that it must go so", async () => {
      const server = await start();
      const older = connect(server, {}, contract({ signIn: {}, echo: { args: [t.json], returns: t.json } }));
      await Promise.all([older.signIn(), older.echo(1)]);
      expect(server.requests).to.deep.equal([BATCH, "/Api/signIn"]);
    });

    it("refresh and retry only the calls that need it", async () => {
      const server = await start();
      let [token, refreshes] = ["old", 0];
      const api = connect(server, {
        retry: { attempts: 2 },
        auth: { token: () => token, refresh: () => (refreshes++, (token = "new")) },
      });
      expect(await Promise.all([api.secret(), api.secret(), api.flaky(), api.echo(1)])).to.deep.equal([
        "yes",
        "yes",
        2,
        1,
      ]);
      expect([refreshes, server.ran.length]).to.deep.equal([1, 1]);
    });

    it("reject an aborted call at once, and give the request up with its last call", async () => {
      const server = await start();
      const controllers = ["a", "b", "unsent"].map(() => new AbortController());
      const calls = ["a", "b", "unsent"].map((name, index) =>
        rejection(withOptions(connect(server), { signal: controllers[index].signal }).wait(name)),
      );
      controllers[2].abort();
      await until(() => server.gates.b);
      controllers[0].abort();
      expect([(await calls[0]).code, server.aborted]).to.deep.equal(["aborted", []]);
      controllers[1].abort();
      await until(() => server.aborted.length === 2);
      expect(server.gates).to.have.all.keys("a", "b");
    });

    it("keep the answers that came before a cut, and fail the rest", async () => {
      const server = await start();
      const api = connect(server);
      const [quick, slow] = [api.echo(1), rejection(api.wait("a"))];
      expect(await quick).to.equal(1);
      server.sockets[0].destroy();
      expect((await slow).code).to.equal("network");
    });

    it("finish their running calls when the API closes", async () => {
      const server = await start();
      const calls = ["a", "b"].map((name) => connect(server).wait(name));
      await until(() => server.gates.b);
      const closed = server.api.close();
      Object.values(server.gates).forEach((open) => open());
      expect(await Promise.all([...calls, closed])).to.deep.equal(["a", "b", undefined]);
    });

    it("go singly from then on to a server with no such route, and this once past its cap", async () => {
      for (const [options, batches] of [
        [{}, 1],
        [{ batch: { calls: 2 } }, 2],
      ]) {
        const server = await start(options);
        const api = connect(server);
        for (let round = 0; round < 2; round++)
          expect(await Promise.all([1, 2, 3].map((n) => api.echo(n)))).to.deep.equal([1, 2, 3]);
        expect([server.requests.filter((url) => url === BATCH).length, server.ran.length]).to.deep.equal([batches, 6]);
      }
    });

    it("are not sent again after a 502, when their calls may have run", async () => {
      for (const status of [500, 502, 503, 504]) {
        const requests = [];
        const baseUrl = await listen(
          (incoming, response) => (requests.push(incoming.url), response.writeHead(status).end()),
        );
        const api = connect({ baseUrl }, { retry: { attempts: 3 } });
        const errors = await Promise.all([api.echo(1), api.echo(2)].map(rejection));
        expect([errors.map((error) => error.status), requests]).to.deep.equal([[status, status], [BATCH]]);
      }
    });

    it("fail only the call whose answer is too large", async () => {
      const server = await start();
      const api = connect(server, { limits: { responseBytes: 1000 } });
      const [slow, ...large] = [api.wait("a"), ...[2000, 500_000].map((size) => rejection(api.echo("x".repeat(size))))];
      for (const error of await Promise.all(large))
        expect(error.message).to.equal("The answer to Api.echo is larger than 1000 bytes (limits.responseBytes)");
      server.gates.a();
      expect(await slow).to.equal("a");
    });

    it("fail only the call whose answer is damaged", async () => {
      const head = (id) => `data: {"id":${id},"status":200,"headers":{}}\n`;
      const events = `${head(0)}data: "\xff"\ndata: 1\n\ndata: {"id":1}\ndata: 1\n\n${head(2)}data: {\n\n${head(3)}data: 4\n\n`;
      const api = connect({ baseUrl: await answering(200, "text/event-stream", Buffer.from(events, "latin1")) });
      const outcomes = await Promise.all([1, 2, 3, 4].map((n) => api.echo(n).catch(({ code }) => code)));
      expect(outcomes).to.deep.equal(["bad_response", "bad_response", "bad_response", 4]);
    });

    it("give the request up when their last answer is damaged, since it may have no end", async () => {
      let isClosed = false;
      const head = (id) => `data: {"id":${id},"status":200,"headers":{}}\ndata: `;
      const baseUrl = await listen((_, response) => {
        response.on("close", () => (isClosed = true)).writeHead(200, { "content-type": "text/event-stream" });
        response.write(Buffer.from(`${head(0)}1\n\n${head(1)}"\xff"\n`, "latin1"));
      });
      const { echo } = connect({ baseUrl });
      const [whole, damaged] = await Promise.all([echo(1), rejection(echo(2))]);
      expect([whole, damaged.code]).to.deep.equal([1, "bad_response"]);
      await until(() => isClosed);
    });

    it("give each call a clear error for an answer that is no batch's", async () => {
      const answers = {
        unavailable: [502, "text/html", "<p>"],
        bad_response: [200, "text/event-stream", "data: {\n\n"],
        network: [200, "text/event-stream", 'data: {"id":7,"status":200,"headers":{}}\ndata: 1\n\n'],
      };
      for (const [code, answer] of Object.entries(answers)) {
        const api = connect({ baseUrl: await answering(...answer) });
        for (const error of await Promise.all([api.echo(1), api.echo(2)].map(rejection)))
          expect(error.code).to.equal(code);
      }
    });
  });
}

describe("batches", () => {
  it("leave no timer behind when their last call is given up", async () => {
    const [server, controller] = [await start(), new AbortController()];
    // Node's fetch has timers of its own.
    const api = withOptions(HTTP_CLIENTS.axios(Api, { baseUrl: server.baseUrl, batch: true }), {
      signal: controller.signal,
    });
    stopClock();
    const [quick, slow] = [api.echo(1), rejection(api.wait("a"))];
    await hurry(quick);
    controller.abort();
    await slow;
    await until(() => server.aborted.length);
    server.gates.a();
    await until(() => !pendingTimers());
  });
});

describe("a batch's request", () => {
  const batchOf = (...bodies) => JSON.stringify(bodies.map((body) => ({ path: "/Api/echo", body })));

  it("is refused whole, before anything runs, past a limit or from another site", async () => {
    const { baseUrl, ran } = await start({ batch: { calls: 3 }, limits: { bodyBytes: 2000, values: 400 } });
    const zeros = `[[${Array(250).fill(0)}]]`;
    for (const [options, status, cause] of [
      [{ body: batchOf("[1]", "[1]", "[1]", "[1]") }, 400, "batch.calls"],
      [{ body: batchOf("[1]", zeros, zeros) }, 400, "limits.values"],
      [{ body: batchOf("[1]", `["${"a".repeat(2000)}"]`) }, 413, "limits.bodyBytes"],
      [{ body: '[{"path":"/Api/echo","body":[1]}]' }, 400, "strings"],
      [{ body: '[{"path":"/Api/echo","body":[{"a":[[1]]}]}]' }, 400, "strings"],
      [{ body: `[${"[".repeat(128)}${"]".repeat(128)}]` }, 400, "128 levels deep (limits.depth)"],
      [
        { body: batchOf("[1]"), headers: { "content-type": "text/plain", "sec-fetch-site": "cross-site" } },
        403,
        "cross-site",
      ],
      [{ method: "GET" }, 405, "POST"],
    ]) {
      const answer = await request(baseUrl + BATCH, options);
      expect([answer.status, answer.text.includes(cause)], answer.text).to.deep.equal([status, true]);
    }
    expect(ran).to.deep.equal([]);
  });

  it("shares the limit of values with what decoding adds", async () => {
    const api = HTTP_CLIENTS.fetch(contract({ wide: { args: [t.json] } }), {
      ...(await start({ batch: true, limits: { values: 1000 } })),
      batch: true,
    });
    const rows = Array(40).fill({});
    await api.wide(rows);
    const outcomes = await Promise.all([api.wide(rows), api.wide(rows)].map(attempt));
    expect([outcomes[0].ok, outcomes[1].error?.message]).to.satisfy(
      ([ok, message]) => ok && /limits\.values/.test(message),
    );
  });

  it("is no route unless it is asked for, and reaches no other route", async () => {
    expect((await request((await start({})).baseUrl + BATCH, { body: batchOf("[1]") })).status).to.equal(404);
    const body = JSON.stringify([{ path: BATCH, body: batchOf("[1]") }]);
    expect((await request((await start()).baseUrl + BATCH, { body })).text).to.include('"status":404');
  });

  it("gets a clear error when it is damaged, or else each call its own answer", async () => {
    const { baseUrl } = await start();
    const statuses = new Set();
    const property = fc.asyncProperty(fc.array(mutation, { minLength: 1, maxLength: 2 }), async (mutations) => {
      const body = mutations.reduce(
        (bytes, mutate) => mutate(bytes),
        Buffer.from(batchOf('["first"]', '["second"]', "[[3]]")),
      );
      const { status, text } = await request(baseUrl + BATCH, { body });
      statuses.add(status);
      if (status !== 200) return void expect(JSON.parse(text).error.code).to.equal("invalid_argument");
      const sent = JSON.parse(body.toString());
      const answers = [...text.matchAll(/^data: (.*)\ndata: (.*)$/gm)].map(([, head, body]) => ({
        ...JSON.parse(head),
        body,
      }));
      expect(answers.map(({ id }) => id)).to.have.members([...sent.keys()]);
      for (const { id, status, body } of answers) {
        expect(status).to.be.oneOf([200, 400, 404]);
        if (status === 200) expect(JSON.parse(body)).to.deep.equal([JSON.parse(sent[id].body)].flat()[0]);
      }
    });
    await fc.assert(property, { seed: SEED, numRuns: 600 });
    expect([...statuses]).to.have.members([200, 400]);
  });
});
