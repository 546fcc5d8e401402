import { join } from "node:path";
import { expect } from "chai";
import { attempt } from "class-remoting/client";
import { msgpack } from "class-remoting/msgpack";
import { createApi } from "class-remoting/server";
import { createTestClient } from "class-remoting/testing";
import { compiled, node, ROOT, scratch } from "../support/processes.js";
import { random } from "../support/random.js";
import { contractOf, DRAWN, valueOf } from "./fixtures/drawn-changes.js";

/** A value, blind to which type holds a number or a list, and to the fields that only one side has. */
function meaningOf(value, shared) {
  if (typeof value === "number" || typeof value === "bigint") return String(value);
  if (typeof value !== "object" || value === null || value instanceof Date || value instanceof Uint8Array) return value;
  if (Array.isArray(value) || value instanceof Set) return [...value].map((item) => meaningOf(item, shared));
  const entries =
    value instanceof Map
      ? [...value]
      : Object.entries(value).filter(
          ([key, item]) => !/^k\d/.test(key) || (shared.includes(key) && item !== undefined),
        );
  return {
    entries: entries
      .map((entry) => meaningOf(entry, shared))
      .sort((a, b) => JSON.stringify(a).localeCompare(JSON.stringify(b))),
  };
}

describe("whenever check calls a drawn change safe", function () {
  this.timeout(180_000);
  const doubted = {};
  const ends = {};
  let result, seen;

  before(async () => {
    const fixture = await compiled(join(ROOT, "spec/tooling/fixtures/drawn-changes.ts"));
    const cli = (SIDE, command, ...flags) =>
      node([join(ROOT, "dist/tooling/cli.js"), command, fixture, ...flags], {
        env: { ...process.env, SIDE },
        maxBuffer: 2 ** 26,
      });
    const file = join(scratch(), "contract.json");
    expect(await cli("before", "snapshot", "-o", file)).to.include({ code: 0, stderr: "" });
    for (const [format, flags] of Object.entries({ JSON: [], MessagePack: ["--msgpack"] })) {
      const { code, stdout, stderr } = await cli("after", "check", "--against", file, ...flags);
      expect(code, stderr).to.equal(1);
      doubted[format] = new Set(
        [...stdout.matchAll(/^(?:BREAKING|cannot judge) +Api\.m(\d+)/gm)].map(([, index]) => Number(index)),
      );
    }
    const implementation = Object.fromEntries(
      DRAWN.map((_, index) => [`m${index}`, async (value) => ((seen = value), result)]),
    );
    for (const side of ["before", "after"]) {
      const Contract = contractOf(side);
      ends[side] = { Contract, api: createApi({ format: msgpack, onError() {} }).fromValue(Contract, implementation) };
    }
  });

  for (const [name, format] of [["JSON"], ["MessagePack", msgpack]]) {
    it(`the old client calls the new server in ${name}, and both ends see the same values`, async () => {
      const clientOf = (client, server) => createTestClient(ends[server].api, ends[client].Contract, { format });
      const [old, across, next] = [
        clientOf("before", "before"),
        clientOf("before", "after"),
        clientOf("after", "after"),
      ];
      const [wrong, tried] = [[], new Set()];
      for (const [index, { before, after, shared, isResult, rule }] of DRAWN.entries()) {
        if (doubted[name].has(index)) continue;
        const draw = random(index);
        for (let round = 0; round < 12; round++) {
          const value = valueOf(isResult ? after : before, draw);
          async function outcomeOf(client) {
            [result, seen] = [value, undefined];
            const outcome = await attempt(client[`m${index}`](value));
            return outcome.ok
              ? JSON.stringify(
                  { saw: meaningOf(isResult ? outcome.value : seen, shared) },
                  (_, item) => item ?? String(item),
                )
              : undefined;
          }
          const expected = await outcomeOf(isResult ? next : old);
          if (!expected) continue;
          tried.add(index);
          const got = await outcomeOf(across);
          if (got === expected) continue;
          wrong.push(JSON.stringify({ index, isResult, rule, before, after, expected, got }));
          break;
        }
      }
      expect(wrong, wrong.slice(0, 6).join("\n")).to.have.length(0);
      expect(tried.size).to.be.above(DRAWN.length / 8);
    });
  }
});
