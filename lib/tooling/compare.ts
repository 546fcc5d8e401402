import type { Verdict } from "./compare-rules.js";
import { type Change, Comparison } from "./compare-shapes.js";
import { type MethodShape, own, type Snapshot } from "./snapshot-format.js";

const keysOf = (old: object = {}, next: object = {}) => [...new Set([...Object.keys(old), ...Object.keys(next)])];

/** Every difference between two snapshots, judged for clients that were built from the first. */
export function compare(before: Snapshot, after: Snapshot, msgpack: boolean): Change[] {
  const changes: Change[] = [];

  function methods(old: MethodShape, next: MethodShape, path: string): void {
    const note = (verdict: Verdict, message: string, at = path) => changes.push({ verdict, path: at, message });
    if (old.route && next.route && old.route !== next.route)
      note("breaking", `the route ${old.route} became ${next.route}`);
    if (old.verb === "GET" && !next.takesGet) note("breaking", "it no longer takes GET");
    else if (old.verb !== next.verb) note("safe", `new clients call it with ${next.verb}`);
    if (old.idempotent && !next.idempotent)
      note("breaking", "it is no longer idempotent, but old clients may still retry it");
    if (!old.idempotent && next.idempotent) note("safe", "it became idempotent");
    if (old.streams !== next.streams)
      note("breaking", next.streams ? "it became a stream" : "it is no longer a stream");

    const request = new Comparison(before, after, "request", changes);
    for (let index = 0; index < Math.max(old.args.length, next.args.length); index++) {
      const [was, is] = [old.args[index], next.args[index]];
      const at = `${path}.args.${(is ?? was)?.name}`;
      const moved = is && was?.name !== is.name && old.args.some(({ name }) => name === is.name);
      if (moved) note("breaking", "the argument moved, and arguments are matched by position", at);
      else if (was && is && was.name !== is.name) note("safe", `the argument was named ${was.name}`, at);
      request.slots(was, is, at, "argument");
    }

    const response = new Comparison(before, after, "response", changes);
    response.shapes(old.returns, next.returns, `${path}.result`);
    if (next.returns.kind === "bytes" && old.returns.kind !== "bytes" && !next.streams)
      note("breaking", "it became a raw download", `${path}.result`);
    if (msgpack && !next.streams) {
      const binary: Change[] = [];
      new Comparison(before, after, "response", binary, true).shapes(old.returns, next.returns, `${path}.result`);
      const isNews = (change: Change) =>
        !changes.some(({ verdict, path }) => verdict === "breaking" && path === change.path);
      changes.push(...binary.filter((change) => change.verdict === "breaking" && isNews(change)));
    }

    for (const tag of keysOf(old.throws, next.throws)) {
      const [was, is, at] = [own(old.throws, tag), own(next.throws, tag), `${path}.throws.${tag}`];
      if (was && is) response.shapes(was, is, at);
      else
        note(
          "safe",
          is ? "a new declared error, which old clients get as a CallError" : "the declared error was removed",
          at,
        );
    }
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
  return changes;
}
