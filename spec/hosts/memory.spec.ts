import { createHash, randomBytes } from "node:crypto";
import { once } from "node:events";
import { connect } from "node:net";
import { gzipSync } from "node:zlib";
import { expect } from "chai";
import { createClient } from "class-remoting/client";
import { Apart } from "../support/apart-contract.js";
import { JSON_HEADERS, request } from "../support/http.js";
import { serverApart } from "../support/processes.js";

const MiB = 2 ** 20;
const filled = (item, before = "[[", after = "]]") =>
  before + `${item},`.repeat(Math.floor((8 * MiB - 40) / (item.length + 1)) - 1) + item + after;

describe("a server with a heap of 256 MB", function () {
  this.timeout(60_000);
  let url;
  before(async () => (url = await serverApart({ flags: ["--max-old-space-size=256"] })));

  const HOSTILE = {
    "a million nested arrays": ["json", 400, () => "[".repeat(1e6) + "]".repeat(1e6)],
    "a million-digit bigint": ["bigint", 400, () => `["${"9".repeat(1e6)}"]`],
    "a million-digit bare decimal": ["decimal", 400, () => `[${"9".repeat(1e6)}]`],
    "a million-digit float": ["float", 400, () => `[${"9".repeat(1e6)}]`],
    "gzip that inflates to 1 GiB": [
      "json",
      413,
      () => Buffer.concat(Array(64).fill(gzipSync(Buffer.alloc(16 * MiB, " ")))),
      { "content-encoding": "gzip" },
    ],
    "8 MiB of wrong types": ["seats", 400, () => filled("0")],
    "8 MiB of empty objects": ["seats", 400, () => filled("{}")],
    "8 MiB of empty objects that ends badly": ["seats", 400, () => filled("{}", "[[", ",]]")],
    "8 MiB of short arrays and one inexact number": ["seats", 400, () => filled("[[0]]", "[[1e0,")],
    "8 MiB of inexact numbers": ["seats", 400, () => filled("1e0")],
    "8 MiB of deep arrays": ["seats", 400, () => filled("[".repeat(100) + "]".repeat(100))],
    "8 MiB of broken rules": ["seats", 400, () => filled('{"row":0}')],
    "8 MiB of invalid DTOs": ["hall", 400, () => filled("{}", '[{"seats":[', "]}]")],
    "8 MiB of objects with keys of their own": [
      "json",
      400,
      () => `[[${Array.from({ length: 600_000 }, (_, index) => `{"k${index}":1}`)}]]`,
    ],
  };
  it("lives through many such bodies at once, and through several that are taken and held", async () => {
    const send = (method, body) => request(`${url}/Apart/${method}`, { body, agent: false });
    const refused = `[[${"{},".repeat(900_000)}{}]]`;
    const held = `[[${'{"30":1},'.repeat(380_000)}{}]]`;
    const answers = await Promise.all([
      ...Array.from({ length: 4 }, () => send("seats", refused)),
      ...Array.from({ length: 3 }, () => send("slowJson", held)),
    ]);
    expect(answers.map(({ status }) => status)).to.deep.equal([400, 400, 400, 400, 200, 200, 200]);
  });

  for (const [name, [method, status, body, headers]] of Object.entries(HOSTILE)) {
    it(`refuses ${name}, and answers the next call`, async () => {
      const answer = await request(`${url}/Apart/${method}`, {
        body: body(),
        headers: { ...JSON_HEADERS, ...headers },
        agent: false,
      });
      expect(answer.status).to.equal(status);
      expect(answer.bytes.length).to.be.below(20_000);
      expect((await request(`${url}/Apart/seats`, { body: '[[{"row":1}]]' })).status).to.equal(200);
    });
  }
});

describe("a server with a heap of 48 MB", () => {
  it("takes 1 MiB that is sent a byte at a time", async () => {
    const socket = connect(new URL(await serverApart({ flags: ["--max-old-space-size=48"] })).port, "127.0.0.1");
    socket.write(
      "POST /Apart/json HTTP/1.1\r\nHost: x\r\nContent-Type: application/json\r\nTransfer-Encoding: chunked\r\n\r\n",
    );
    socket.write(`1\r\n[\r\n${"1\r\n \r\n".repeat(MiB)}2\r\n1]\r\n0\r\n\r\n`);
    expect(String(await once(socket, "data"))).to.include("200 OK");
    socket.destroy();
  });
});

describe("a server's memory", function () {
  this.timeout(120_000);

  it("grows by at most three times a 50 MiB file that goes up and comes down", async () => {
    const client = createClient(Apart, { baseUrl: await serverApart(), multipart: true });
    const file = randomBytes(50 * MiB);
    const hash = (bytes) => createHash("sha256").update(bytes).digest("hex");
    const before = await client.memory();
    expect(await client.upload(file)).to.equal(hash(file));
    expect(hash(await client.download())).to.equal(hash(file));
    const growth = ((await client.memory()).peak - before.rss) / file.length;
    if (process.env.CI) console.log(`\nPeak memory grew by ${growth.toFixed(2)} times the file`);
    expect(growth).to.be.within(1, 3);
  });

  it("stays flat while a million items go to a slow reader", async () => {
    const client = createClient(Apart, { baseUrl: await serverApart() });
    const samples = [];
    let count = 0;
    for await (const { index } of client.count(1e6)) {
      if (index !== count++) expect.fail(`item ${index} came out of turn`);
      if (index % 100_000) continue;
      // Until the producer has run as far ahead as it can.
      for (let last, now; (now = (await client.memory()).produced) !== last;) last = now;
      samples.push({ index, ...(await client.memory()) });
    }
    expect(count).to.equal(1e6);
    const live = samples.map(({ live }) => live);
    expect(Math.max(...live) - Math.min(...live)).to.be.below(4 * MiB);
    // The producer is ahead by no more than the sockets' buffers hold.
    expect(samples[0].produced).to.be.below(300_000);
  });
});
