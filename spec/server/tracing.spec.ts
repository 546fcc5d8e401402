import { ATTR_RPC_METHOD, ATTR_RPC_STATUS_CODE, ATTR_RPC_SYSTEM_NAME } from "@opentelemetry/semantic-conventions";
import { expect } from "chai";
import { node } from "../support/processes.js";

async function traced(...args) {
  const { stdout, stderr } = await node(["spec/support/traced.js", ...args]);
  expect(stderr).to.equal("");
  const { spans, histograms } = JSON.parse(stdout);
  /** A span and all below it, in one line. An error has an exclamation mark. */
  function outline({ id, name, kind, attributes, status }) {
    const code = attributes[ATTR_RPC_STATUS_CODE];
    const own =
      kind === "INTERNAL"
        ? name
        : [kind.toLowerCase(), name, code && code + (status.code ? "!" : "")].filter(Boolean).join(" ");
    const children = spans.filter(({ parent }) => parent === id).map(outline);
    return children.length ? `${own} (${children.join(", ")})` : own;
  }
  return { stdout, spans, histograms, traceOf: (root) => outline(spans.find(({ name }) => name === root)) };
}

describe("OpenTelemetry", function () {
  this.timeout(60_000);
  let plain;
  before(async () => (plain = await traced()));

  for (const expected of [
    "retried (client Api/flaky ok (server Api/flaky unavailable! (work), server Api/flaky ok (work)))",
    "uncommitted (client Api/save internal! (server Api/save internal! (commit)))",
    "streamed (read 1, read 2, client Api/count ok (server Api/count ok (step 1, step 2)))",
    "batched 1 (client Api/missing not_found! (server Api/missing not_found))",
    "batched 2 (client Api/flaky ok (server Api/flaky ok (work)))",
    "socket 1 (client Api/missing not_found! (server Api/missing not_found))",
    "socket 2 (client Api/flaky ok (server Api/flaky ok (work)))",
  ]) {
    const [root] = expected.split(" (");
    it(`gives the right spans in one trace: ${root}`, () => expect(plain.traceOf(root)).to.equal(expected));
  }

  it("names things as the conventions do, and records no argument, result or credential", () => {
    const { attributes } = plain.spans.find(({ kind }) => kind === "CLIENT");
    expect(attributes).to.include({
      [ATTR_RPC_SYSTEM_NAME]: "class-remoting",
      [ATTR_RPC_METHOD]: "Api/flaky",
      "server.address": "127.0.0.1",
    });
    expect(plain.stdout).to.not.include("hunter2");
  });

  it("records each call's duration, in seconds", () => {
    const counts = plain.histograms.map(({ descriptor: { name, unit }, dataPoints }) => [
      name,
      unit,
      dataPoints.reduce((sum, { value }) => sum + value.count, 0),
    ]);
    expect(counts).to.have.deep.members([
      ["rpc.client.call.duration", "s", 7],
      ["rpc.server.call.duration", "s", 8],
    ]);
  });

  it("nests under the HTTP instrumentation's spans", async () => {
    const { traceOf } = await traced("http");
    expect(traceOf("uncommitted")).to.equal(
      "uncommitted (client Api/save internal! (client GET (server GET (server Api/save internal! (commit)))))",
    );
    expect(traceOf("socket 2")).to.equal("socket 2 (client Api/flaky ok (server Api/flaky ok (work)))");
  });
});
