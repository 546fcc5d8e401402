// A server in a process of its own, for specs that watch its memory or set its time zone.
import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { setTimeout } from "node:timers/promises";
import { toKoa } from "class-remoting/koa";
import { createApi } from "class-remoting/server";
import Koa from "koa";
import { Apart } from "./apart-contract.js";

let stored;
let produced = 0;
const accept = async () => {};

/** On Linux, maxRSS starts at the size of the process that forked this one. */
const peakKibibytes = () =>
  process.platform === "linux"
    ? Number(/VmHWM:\s*(\d+)/.exec(readFileSync("/proc/self/status", "utf8"))[1])
    : process.resourceUsage().maxRSS;

const api = createApi().fromValue(Apart, {
  json: accept,
  slowJson: (value) => setTimeout(300, value).then(accept),
  bigint: accept,
  decimal: accept,
  float: accept,
  seats: accept,
  hall: accept,
  date: async (date) => date,
  upload: async (bytes) =>
    createHash("sha256")
      .update((stored = bytes))
      .digest("hex"),
  download: async () => stored,
  async *count(total) {
    while (produced < total) yield { index: produced++, text: "an item of modest size, a million times over" };
  },
  async memory() {
    globalThis.gc();
    const { rss, heapUsed, arrayBuffers } = process.memoryUsage();
    return { rss, peak: peakKibibytes() * 1024, live: heapUsed + arrayBuffers, produced };
  },
});

const server = new Koa().use(toKoa(api)).listen(0, "127.0.0.1", () => process.send(server.address().port));
process.on("disconnect", () => process.exit());
