import { expectNewCopies } from "#transformer-copies";
import { type Contract, describeService, type RouteBuilder } from "../contract/describe.js";
import { verifyDeclarations } from "../contract/verify.js";
import { checkLibraries } from "../schema/internals/self-check.js";
import { memoize } from "../schema/memoize.js";
import { Report, summarize } from "../schema/report.js";
import type { Direction, SchemaLike } from "../schema/schema.js";
import { clientSide, isReading, serverSide, type Side, varied } from "../schema/side.js";
import { within } from "../schema/verify.js";
import { verifyArgumentClasses, verifyAssignable } from "../schema/verify-class.js";
import { nodesOf } from "../schema/walk.js";
import { writersFor } from "./json/codec.js";

function verifyIn(schemas: SchemaLike[], side: Side): void {
  const writerOf = writersFor(varied(clientSide(side.direction), { use: "copied" }));
  if (side.direction === "request") verifyArgumentClasses(schemas);
  for (const node of nodesOf(schemas, side.direction)) {
    if ((node.kind === "model" || node.kind === "dto") && isReading(side)) verifyAssignable(node, side);
    if (node.kind !== "default") continue;
    const report = new Report();
    writerOf(node.inner)(node.value, report);
    if (report.broken) throw new TypeError(`the value of t.default does not fit: ${summarize(report.findings)}`);
  }
}

/** The mistakes in a contract that show only when a value is written or read, at one end. */
const valueChecks = (sideOf: (direction: Direction) => Side) =>
  memoize((contract: Contract) => {
    for (const { key, args, returns, throws } of describeService(contract).methods) {
      within(`${contract.name}.${key}`, () => {
        verifyIn(
          args.map(({ schema }) => schema),
          sideOf("request"),
        );
        verifyIn([returns, ...Object.values(throws)], sideOf("response"));
      });
    }
  });

const VALUE_CHECKS = { server: valueChecks(serverSide), client: valueChecks(clientSide) };

/** Every start-up check of a contract. `taken` holds the owners of the paths in use, and gains this contract's. */
export function verifyContract(
  contract: Contract,
  route: RouteBuilder,
  end: "server" | "client",
  taken = new Map<string, string>(),
): void {
  expectNewCopies();
  checkLibraries();
  verifyDeclarations(contract, route, taken);
  VALUE_CHECKS[end](contract);
}
