import { ApiError } from "../../contract/api-error.js";
import { kindOf } from "../../schema/kinds.js";
import { delay } from "../../schema/turns.js";
import type { Call } from "../call.js";
import type { CallState, MethodWrapper } from "../call-state.js";
import { aborted } from "../failure.js";
import { digestOf, fingerprintOf } from "./fingerprint.js";
import { memoryStore } from "./memory.js";
import { recordOf, replayedAnswer, replayedValue, summaryOfRecord } from "./recorded.js";
import { type Claim, type ClaimAnswer, type Recorded, type Store, verifyStore } from "./store.js";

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

/** A store counts what each caller holds, by a name that is no longer than this or else by its digest. */
const LONGEST_NAME = 64;

const REFUSALS = {
  other: ["conflict", "This idempotency key was used with other arguments"],
  running: ["unavailable", "A call with this idempotency key is still running. Send it again later"],
  lost: [
    "internal",
    "The outcome is unknown: the server that took the call with this idempotency key fell silent before it recorded one. The method will not run again",
  ],
} as const;

function runClaimed(call: CallState, claim: Claim, runMethod: () => unknown): unknown {
  call.life.keepAnswer();
  // While a commit is overdue there is no answer to keep yet, and a duplicate finds the call still running.
  void call.life.onEnd((_, answer) => answer && claim.finish(recordOf(answer, call.draft), summaryOfRecord(answer)));
  return runMethod();
}

function replay(call: CallState, recorded: Recorded): unknown {
  call.life.answerWith(() => replayedAnswer(recorded, call.response));
  return replayedValue(recorded, call.method.returns);
}

/** Lets one call with a key run, and gives the others its outcome. */
export function onceWrapper({ store = memoryStore(), caller, seconds = 24 * 60 * 60 }: OnceOptions): MethodWrapper {
  verifyStore(store, seconds);
  if (typeof caller !== "function") throw new TypeError("once.caller must be a function that says who is calling");

  /** Gives the function that asks the store for the call's key. */
  async function claimer(call: CallState, key: string): Promise<() => Promise<ClaimAnswer>> {
    const who: unknown = await caller(call);
    if (typeof who !== "string") throw new TypeError(`once.caller must give a string, but gave ${kindOf(who)}`);
    // Quoting makes a new text. `who` may be a slice that keeps a whole header alive.
    const [id, fingerprint, name] = await Promise.all([
      digestOf(JSON.stringify([who, call.service, call.method.name, key])),
      fingerprintOf(await call.input(), key),
      who.length > LONGEST_NAME ? digestOf(who) : JSON.stringify(who),
    ]);
    return () => store.claim({ key: id, caller: name, fingerprint, seconds, report: (fault) => call.report(fault) });
  }

  async function runOnce(call: CallState, key: string, runMethod: () => unknown): Promise<unknown> {
    const claim = await claimer(call, key);
    for (let waited = 0, pause = 10; ; waited += pause, pause = Math.min(2 * pause, 200)) {
      const found = await claim();
      if (!call.life.isRunning || call.inbound.hasLeft()) {
        if (found.state === "claimed") void found.claim.release();
        throw aborted();
      }
      if (found.state === "claimed") return runClaimed(call, found.claim, runMethod);
      if (found.state === "done") return replay(call, JSON.parse(found.outcome) as Recorded);
      if (found.state !== "running" || waited >= LONGEST_WAIT_MS) {
        const [code, message] = REFUSALS[found.state];
        throw new ApiError(code, message);
      }
      await delay(pause);
    }
  }

  return (call, runMethod) => {
    const key = call.inbound.idempotencyKey();
    return key === undefined ? runMethod() : runOnce(call, key, runMethod);
  };
}
