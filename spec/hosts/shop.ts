// The API that every host and every carrier serves in its cases.
import { ApiError, arg, field, t } from "class-remoting";
import { msgpack } from "class-remoting/msgpack";
import { createApi, propagate, provider } from "class-remoting/server";
import { Min } from "class-validator";
import { contract, make, until } from "../support/contracts.js";

export class Line {
  @field(t.int) @Min(1) count;
  @field(t.date) at;
  @field(t.int64) id;
}

export class SoldOut extends Error {
  @field(t.int) left;
}

export const Shop = contract(
  {
    json: { args: [t.json], returns: t.json },
    line: { args: [arg("line", Line)], returns: Line },
    exact: { args: [t.int64, t.decimal], returns: t.string },
    bytes: { args: [t.bytes], returns: t.bytes },
    read: { returns: t.string },
    safe: { returns: t.string, idempotent: true },
    write: { verb: "POST" },
    odd: { name: "größe:1", returns: t.int },
    fail: { args: [t.string], throws: { SoldOut } },
    respond: { args: [t.int] },
    mark: { args: [t.int] },
    probe: { returns: t.array(t.string) },
    wait: {},
    held: {},
  },
  "Shop",
);

export const Feed = contract({ count: { args: [t.int], returns: t.stream(t.int) } }, "Feed");

export const COOKIES = [
  "b=2=3; Expires=Wed, 21 Oct 2099 07:28:00 GMT; Secure; Partitioned",
  "a=x%20y; Path=/; HttpOnly",
  "old=; Max-Age=0; Path=/",
];
export const LIMIT = 100_000;

export function apiFor(host, steps) {
  const resource = provider(() => 0, { dispose: () => steps.push("disposed") });
  const failures = {
    declared: make(SoldOut, { left: 2 }),
    api: new ApiError("not_found", "gone"),
    who: new ApiError("unauthenticated", "Sign in"),
    shared: new RangeError("shared"),
    secret: new Error("hunter2"),
  };
  const onError = (error) => (error instanceof RangeError ? propagate({ why: error.message }) : undefined);
  const api = createApi({
    format: msgpack,
    batch: true,
    onError,
    limits: { bodyBytes: LIMIT, uploadBytes: 2 * LIMIT },
  }).fromContext(Shop, (call) => ({
    json: async (value) => (steps.push("ran"), value),
    line: async (line) => (steps.push("ran"), line),
    exact: async (...values) => values.join(),
    bytes: async (bytes) => bytes,
    read: async () => "read",
    safe: async () => "safe",
    write: async () => {},
    odd: async () => 1,
    fail: (kind) => Promise.reject(failures[kind]),
    async respond(status) {
      call.response.status = status;
      call.response.headers.set("Cache-Control", "max-age=5");
      for (const cookie of COOKIES) call.response.headers.append("Set-Cookie", cookie);
    },
    async mark(status) {
      call.response.status = status;
      call.response.headers.set("X-Mark", "here");
    },
    probe: async () => [
      host.header(await call.get(host.provider)),
      call.headers["x-probe"],
      call.headers.cookie,
      call.path,
    ],
    held: () => until(() => steps.includes("released")),
    async wait() {
      await call.get(resource);
      steps.push("waiting");
      await new Promise((resolve) => call.signal.addEventListener("abort", resolve));
      steps.push("aborted");
    },
  }));
  if (host.buffers) return api;
  return api.fromContext(Feed, (call) => ({
    async *count(total) {
      await call.get(resource);
      try {
        for (let index = 0; index !== total; index++) yield index;
        throw new ApiError("conflict", "no more");
      } finally {
        steps.push("finally");
      }
    },
  }));
}
