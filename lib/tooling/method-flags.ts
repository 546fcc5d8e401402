// What the tools make of each of a method's settings.
import type { MethodSettings } from "../contract/method-options.js";
import type { Verdict } from "./check/change.js";

type Judgement = [verdict: Verdict, message: string];

/** A setting that clients depend on. A snapshot records it. */
interface Flag {
  /** What `check` says when a method gains it, and when one loses it. */
  gained: Judgement;
  lost: (next: MethodSettings) => Judgement;
  /** The header that the OpenAPI document lists for it. */
  header?: { name: string; description: string };
}

const SETTINGS = {
  idempotent: {
    gained: ["safe", "it became idempotent"],
    lost: () => ["breaking", "it is no longer idempotent, but old clients may still retry it"],
  },
  once: {
    gained: ["safe", "it has once. Deploy it to every server before any client"],
    lost: ({ idempotent }) => [
      idempotent ? "safe" : "breaking",
      "it no longer has once, and old clients may send a call again",
    ],
    header: {
      name: "Idempotency-Key",
      description:
        "Up to 255 characters. Calls with one key run once, and all get that outcome. With other arguments, the answer is 409",
    },
  },
  resumable: {
    gained: ["safe", "it became resumable. Deploy it to every server before any client"],
    lost: () => ["breaking", "it is no longer resumable, so old clients that reconnect would start again unawares"],
    header: {
      name: "Last-Event-ID",
      description:
        "The last `id` that was received, to go on after it. If that cannot be done, the stream fails with the code `gone`",
    },
  },
  batch: undefined,
  invalidates: undefined,
  description: undefined,
  deprecated: undefined,
} satisfies Record<keyof MethodSettings, Flag | undefined>;

type Settings = typeof SETTINGS;
export type FlagName = { [K in keyof Settings]: Settings[K] extends undefined ? never : K }[keyof Settings];

export const FLAGS = Object.entries(SETTINGS).filter(([, flag]) => flag) as [FlagName, Flag][];
