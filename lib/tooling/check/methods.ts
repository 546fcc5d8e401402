import type { Direction } from "../../schema/schema.js";
import { FLAGS } from "../method-flags.js";
import { readingOf } from "../snapshot/empties.js";
import { type MethodShape, own, type Shape, type Snapshot, unwrap } from "../snapshot/format.js";
import type { Change, Verdict } from "./change.js";
import { Comparison } from "./shapes.js";

const keysOf = (old: object = {}, next: object = {}) => [...new Set([...Object.keys(old), ...Object.keys(next)])];

const hasUnrecorded = (type: Shape, snapshot: Snapshot) =>
  type.kind === "object" &&
  type.fields.some(({ shape }) => readingOf(unwrap(shape, snapshot), "left out") !== "refused");

/** Every difference between two snapshots, judged for clients that were built from the first. */
export function compare(before: Snapshot, after: Snapshot, msgpack: boolean): Change[] {
  const changes: Change[] = [];

  function methods(old: MethodShape, next: MethodShape, path: string): void {
    const note = (verdict: Verdict, message: string, at = path) => changes.push({ verdict, path: at, message });
    if (old.route && next.route && old.route !== next.route)
      note("breaking", `the route ${old.route} became ${next.route}`);
    if (old.verb === "GET" && !next.takesGet) note("breaking", "it no longer takes GET");
    else if (old.verb !== next.verb) note("safe", `new clients call it with ${next.verb}`);
    for (const [name, { gained, lost }] of FLAGS)
      if (!old[name] !== !next[name]) note(...(next[name] ? gained : lost(next)));
    if (old.streams !== next.streams)
      note("breaking", next.streams ? "it became a stream" : "it is no longer a stream");

    const comparing = (direction: Direction, inMsgpack = false) =>
      new Comparison({ before, after, direction, msgpack: inMsgpack });
    const request = comparing("request");
    for (let index = 0; index < Math.max(old.args.length, next.args.length); index++) {
      const [was, is] = [old.args[index], next.args[index]];
      const at = `${path}.args.${(is ?? was)?.name}`;
      const moved = is && was?.name !== is.name && old.args.some(({ name }) => name === is.name);
      if (moved) note("breaking", "the argument moved, and arguments are matched by position", at);
      else if (was && is && was.name !== is.name) note("safe", `the argument was named ${was.name}`, at);
      request.slots(was, is, at, "argument");
    }

    const response = comparing("response");
    response.shapes(old.returns, next.returns, `${path}.result`);
    if (next.returns.kind === "bytes" && old.returns.kind !== "bytes" && !next.streams)
      note("breaking", "it became a raw download", `${path}.result`);

    const hasNewError = Object.keys(next.throws).some((tag) => !own(old.throws, tag));
    for (const tag of keysOf(old.throws, next.throws)) {
      const [was, is, at] = [own(old.throws, tag), own(next.throws, tag), `${path}.throws.${tag}`];
      if (was && is) response.shapes(was, is, at);
      else if (is) note("safe", "a new declared error, which old clients get as a CallError", at);
      else if (hasNewError)
        note("unknown", "the declared error was removed. If it was renamed, old clients miss it", at);
      else note("safe", "the declared error was removed", at);
    }
    changes.push(...request.changes, ...response.changes);

    if (!msgpack || next.streams) return;
    const binary = comparing("response", true);
    binary.shapes(old.returns, next.returns, `${path}.result`);
    const isNews = (change: Change) =>
      !response.changes.some(
        ({ verdict, path }) => path === change.path && [change.verdict, "breaking"].includes(verdict),
      );
    changes.push(...binary.changes.filter((change) => change.verdict !== "safe" && isNews(change)));
  }

  for (const service of keysOf(before.services, after.services)) {
    const [oldMethods = {}, newMethods = {}] = [own(before.services, service), own(after.services, service)];
    for (const method of keysOf(oldMethods, newMethods)) {
      const [old, next, path] = [own(oldMethods, method), own(newMethods, method), `${service}.${method}`];
      if (old && next) methods(old, next, path);
      else
        changes.push(
          old
            ? { verdict: "breaking", path, message: "the method was removed" }
            : { verdict: "safe", path, message: "a new method" },
        );
    }
  }
  if (before.formatVersion === 1 && Object.values(before.types).some((type) => hasUnrecorded(type, before))) {
    const message =
      "it has format 1, which lacks initial values and most of a DTO's decorators. Take a new one from that release";
    changes.push({ verdict: "unknown", path: "the snapshot", message });
  }
  return changes;
}
