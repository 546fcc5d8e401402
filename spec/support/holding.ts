// An API whose calls hold memory for as long as a spec likes.
import { t } from "class-remoting";
import { createApi } from "class-remoting/server";
import { contract, gate } from "./contracts.js";
import { MiB } from "./slow-peers.js";

export const Api = contract({
  hold: { args: [t.string], returns: t.int },
  size: { args: [t.string], returns: t.int },
  text: { args: [t.int], returns: t.string },
  slowText: { args: [t.int], returns: t.string },
  upload: { args: [t.bytes] },
  items: { args: [t.int], returns: t.stream(t.string) },
});

export const filler = (mebibytes) => "a".repeat(mebibytes * MiB);

/** `hold` and `slowText` run until their gates are opened. */
export function setUp(options = {}) {
  const state = { gates: [], texts: 0 };
  const api = createApi({ batch: true, ...options, limits: { totalBytes: MiB, ...options.limits } }).fromValue(Api, {
    async hold(text) {
      await state.gates[state.gates.push(gate()) - 1];
      return text.length;
    },
    size: async (text) => text.length,
    text: async (length) => (state.texts++, "a".repeat(length)),
    async slowText(length) {
      await state.gates[state.gates.push(gate()) - 1];
      return "a".repeat(length);
    },
    upload() {},
    async *items(length) {
      for (;;) yield "a".repeat(length);
    },
  });
  return Object.assign(state, { api });
}
