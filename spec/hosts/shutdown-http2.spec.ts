import { once } from "node:events";
import http2 from "node:http2";
import { connect } from "node:net";
import { Duplex, PassThrough } from "node:stream";
import { expect } from "chai";
import { toNodeHandler } from "class-remoting/node";
import { hurry, pass, pendingTimers, stopClock, turns } from "../support/clock.js";
import { until, watched } from "../support/contracts.js";
import { filler, setUp } from "../support/holding.js";
import { atExit } from "../support/hooks.js";
import { JSON_HEADERS, listen } from "../support/http.js";
import { MiB, readMore } from "../support/slow-peers.js";

describe("a shutdown over HTTP/2", () => {
  /** `link` is the client's socket. While that is paused, what the server has sent is still on its way. */
  async function start(options?) {
    const state = setUp(options);
    const server = http2.createServer(toNodeHandler(state.api));
    const url = await listen(server);
    const [link, readable] = [connect(Number(new URL(url).port), "127.0.0.1"), new PassThrough()];
    link.on("data", (chunk) => readable.write(chunk));
    const session = http2.connect(url, { createConnection: () => Duplex.from({ readable, writable: link }) });
    atExit(() => session.on("error", () => {}).destroy());
    await once(session, "remoteSettings");
    const ask = (method, body) =>
      session
        .request({ ":method": "POST", ":path": `/Api/${method}`, ...JSON_HEADERS })
        .on("error", () => {})
        .end(body);
    stopClock();
    return Object.assign(state, { server, session, link, ask });
  }

  for (const [method, step] of [
    ["text", 0.75 * MiB],
    ["text", 100_000],
    ["items", 100_000],
  ]) {
    it(`waits for a reader of ${method} who takes ${step} bytes now and then, and cuts one that has stopped`, async () => {
      const { api, ask } = await start({ limits: { totalBytes: 99 * MiB } });
      const [slow, stopped] = [ask(method, `[${4 * MiB}]`), ask(method, `[${4 * MiB}]`)];
      let bytes = 0;
      slow.on("data", (chunk) => (bytes += chunk.length));
      await Promise.all([readMore(slow, 1000), once(stopped, "response")]);
      const closing = watched(api.close());
      for (let count = 0; count < 4; count++) await pass(4000).then(() => readMore(slow, step));
      expect([closing.isSettled, stopped.closed]).to.deep.equal([false, true]);
      await Promise.all([once(slow.resume(), "end"), closing.done]);
      expect(bytes).to.be.within(4 * MiB + 2, 4 * MiB + (method === "text" ? 2 : 200));
    });
  }

  for (const reads of [true, false]) {
    it(`waits until the client has an answer that had left${reads ? "" : ", but not for ever"}`, async () => {
      const { api, server, link, ask } = await start();
      link.pause();
      ask("text", "[9]");
      const [, response] = await once(server, "request");
      await once(response, "close");
      const closing = watched(api.close());
      await pass(4000);
      expect(closing.isSettled).to.equal(false);
      if (reads) link.resume();
      await (reads ? closing.done : hurry(closing.done));
      expect(pendingTimers()).to.equal(0);
    });
  }

  it("waits for a slow reader where middleware has replaced end", async () => {
    const { api, server, ask } = await start({ limits: { totalBytes: 99 * MiB } });
    server.prependListener("request", (_, response) => (response.end = response.end.bind(response)));
    let bytes = 0;
    const slow = ask("text", `[${MiB}]`).on("data", (chunk) => (bytes += chunk.length));
    await readMore(slow, 1);
    const closed = api.close();
    for (let count = 0; count < 4; count++) await pass(4000).then(() => readMore(slow, 100_000));
    await Promise.all([once(slow.resume(), "close"), closed]);
    expect(bytes).to.equal(MiB + 2);
  });

  for (const ends of [true, false]) {
    it(`waits for a session that takes no ping ${ends ? "until it has closed" : "for a while only"}`, async () => {
      const [{ api, server, link, ask }, other] = [await start(), setUp()];
      await once(ask("text", "[1]").resume(), "close");
      server.removeAllListeners("request").on("request", toNodeHandler(other.api));
      ask("hold", '[""]');
      const [{ stream }] = await once(server, "request");
      stream.session.close();
      const closing = watched(api.close());
      await pass(4000);
      expect(closing.isSettled).to.equal(false);
      if (ends) link.end();
      await (ends ? closing.done : hurry(closing.done));
    });
  }

  it("does not wait for a client that has gone", async () => {
    const { api, server, session, ask } = await start();
    const answered = once(ask("text", "[1]").resume(), "close");
    const [{ stream }] = await once(server, "request");
    const gone = once(stream.session, "close");
    await answered;
    session.close();
    await gone;
    await api.close();
    expect(pendingTimers()).to.equal(0);
  });

  it("is not held by a caller who left while its body waited for room", async () => {
    const { api, server, gates, ask } = await start();
    ask("hold", `["${filler(0.9)}"]`).resume();
    await until(() => gates.length);
    const leaver = ask("size", `["${filler(0.5)}"]`);
    const [{ stream }] = await once(server, "request");
    await until(pendingTimers);
    leaver.destroy();
    await until(() => stream.closed);
    await pass(10_000);
    gates[0].open();
    await api.close().then(() => turns());
    expect(stream.destroyed).to.equal(true);
  });
});
