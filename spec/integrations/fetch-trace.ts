import { expect } from "chai";
import { node } from "../support/processes.js";

describe("beside OpenTelemetry's instrumentation of fetch", () => {
  it("a call has one trace, with the request's span in it", async () => {
    const { stdout, stderr } = await node(["spec/support/traced.js", "fetch"]);
    expect(stderr).to.equal("");
    const { spans } = JSON.parse(stdout);
    const lineOf = (span) => (span ? [...lineOf(spans.find(({ id }) => id === span.parent)), span.name] : []);
    const lines = spans.filter(({ name }) => name === "work").map((span) => lineOf(span).join(" > "));
    expect(lines.slice(0, 3)).to.deep.equal(
      ["retried", "retried", "batched 2"].map((root) => `${root} > Api/flaky > POST > Api/flaky > work`),
    );
  });
});
