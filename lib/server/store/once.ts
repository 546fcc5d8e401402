import { ApiError } from "../../contract/api-error.js";
import { kindOf } from "../../schema/kinds.js";
import { delay } from "../../schema/turns.js";
import type { Call } from "../call.js";
import type { CallState } from "../call-state.js";
import type { Input } from "../inbound.js";
import { digestOf, fingerprintOf } from "./fingerprint.js";
import { memoryStore } from "./memory.js";
import { type Recorded, type Store, verifyStore } from "./store.js";

export interface OnceOptions {
  /** Default: `memoryStore()`, which serves one process. */
  store?: Store;
  /** Who is calling. A key is this caller's alone, so that nobody is given another's result. */
  caller: (call: Call) => string | Promise<string>;
  /** How long an outcome is kept. Default: 24 hours. */
  seconds?: number;
}

/** How long a duplicate waits for the call that is running. */
const LONGEST_WAIT_MS = 5000;

const REFUSALS = {
  other: ["conflict", "This idempotency key was used with other arguments"],
  running: ["unavailable", "A call with this idempotency key is still running. Send it again later"],
  lost: [
    "internal",
    "The outcome is unknown: the server that took the call with this idempotency key stopped before it recorded one. The method will not run again",
  ],
} as const;

/** Lets one call with a key run, and gives the others its outcome. */
export class Once {
  private readonly store: Store;
  private readonly caller: OnceOptions["caller"];
  private readonly seconds: number;

  constructor({ store = memoryStore(), caller, seconds = 24 * 60 * 60 }: OnceOptions) {
    verifyStore(store, seconds);
    if (typeof caller !== "function") throw new TypeError("once.caller must be a function that says who is calling");
    [this.store, this.caller, this.seconds] = [store, caller, seconds];
  }

  /** Sets `call.claim` if the method is to run, and otherwise `call.replay`. */
  async enter(call: CallState, key: string, input: Input, hasLeft: () => boolean): Promise<void> {
    const caller: unknown = await this.caller(call);
    if (typeof caller !== "string") throw new TypeError(`once.caller must give a string, but gave ${kindOf(caller)}`);
    const [id, fingerprint] = await Promise.all([
      digestOf(JSON.stringify([caller, call.service, call.method.name, key])),
      fingerprintOf(input, key),
    ]);
    const isUnwanted = () => !!call.abandoned || hasLeft();
    for (let waited = 0, pause = 10; ; waited += pause, pause = Math.min(2 * pause, 200)) {
      const answer = await this.store.claim(id, fingerprint, this.seconds);
      if (isUnwanted()) {
        if (answer.state === "claimed") await answer.claim.release();
        throw new ApiError("unavailable", "The call was aborted");
      }
      if (answer.state === "claimed") return void (call.claim = answer.claim);
      if (answer.state === "done") return void (call.replay = JSON.parse(answer.outcome) as Recorded);
      if (answer.state !== "running" || waited >= LONGEST_WAIT_MS) {
        const [code, message] = REFUSALS[answer.state];
        throw new ApiError(code, message);
      }
      await delay(pause);
    }
  }
}
