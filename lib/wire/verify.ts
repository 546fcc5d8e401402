import { type Contract, describeService, type RouteBuilder } from "../contract/describe.js";
import { verifyDeclarations } from "../contract/verify.js";
import { memoize } from "../schema/memoize.js";
import { Report, summarize } from "../schema/report.js";
import type { Direction, SchemaLike } from "../schema/schema.js";
import { within } from "../schema/verify.js";
import { nodesOf } from "../schema/walk.js";
import { PLAIN } from "./json/read.js";

function verifyIn(schemas: SchemaLike[], direction: Direction): void {
  const [writerOf] = PLAIN[direction];
  for (const node of nodesOf(schemas, direction)) {
    if (node.kind !== "default") continue;
    const report = new Report();
    writerOf(node.inner)(node.value, report);
    if (report.broken) throw new TypeError(`the value of t.default does not fit: ${summarize(report.findings)}`);
  }
}

/** The one mistake in a contract that only writing a value can show. */
const verifyDefaults = memoize((contract: Contract) => {
  for (const { key, args, returns, throws } of describeService(contract).methods) {
    within(`${contract.name}.${key}`, () => {
      verifyIn(
        args.map(({ schema }) => schema),
        "request",
      );
      verifyIn([returns, ...Object.values(throws)], "response");
    });
  }
});

/** Every start-up check of a contract. `taken` holds the owners of the paths in use, and gains this contract's. */
export function verifyContract(contract: Contract, route: RouteBuilder, taken = new Map<string, string>()): void {
  verifyDeclarations(contract, route, taken);
  verifyDefaults(contract);
}
