import { delay, inBackground } from "../../schema/turns.js";
import { KEY_BYTES, roomBeside, shareIsFull } from "../../server/store/shares.js";
import type { Claim, Claimant, ClaimAnswer } from "../../server/store/store.js";
import { tracked } from "../../server/store/writes.js";
import { byteLength } from "../../wire/bytes.js";
import type { Adapter } from "./adapter.js";
import { CLAIM, FINISH, RELEASE, RENEW } from "./claim-scripts.js";
import { Holdings } from "./holdings.js";
import { inTime, milliseconds, newerFormat, RETRY_MS, type Run, WRITE_MS } from "./runner.js";

/** A claim whose server has been silent for so long is taken for lost. */
const LEASE_MS = 10_000;
const RENEW_MS = 2500;
const RELEASE_MS = 60_000;

/** Asking Redis for its free memory takes time, which so little is not worth. */
const LEAST_ASKED_FOR = 16 * 1024;

/** The room that a script is to make sure of, or 0 for none. */
const worthAsking = (bytes: number) => (bytes < LEAST_ASKED_FOR ? 0 : Math.ceil(bytes));

/** One call's attempt to claim a key. */
interface Attempt extends Claimant {
  keys: [string];
  owner: string;
  keptMs: number;
}

/** The keys of `once`, in Redis. */
export class RedisClaims {
  private readonly holdings = new Holdings();

  constructor(
    private readonly client: Adapter,
    private readonly run: Run,
    private readonly prefix: string,
  ) {}

  async claim(claimant: Claimant): Promise<ClaimAnswer> {
    const attempt: Attempt = {
      ...claimant,
      keys: [`${this.prefix}once:${claimant.key}`],
      owner: crypto.randomUUID(),
      keptMs: milliseconds(claimant.seconds),
    };
    const [state, outcome = ""] = await this.ask(attempt);
    if (state === "newer") throw newerFormat();
    if (state === "full") throw shareIsFull();
    if (state === "done") return { state, outcome };
    if (state === "claimed") return { state, claim: this.hold(attempt) };
    return { state: state as "running" | "lost" | "other" };
  }

  private async ask(attempt: Attempt): Promise<string[]> {
    const { keys, caller, fingerprint, owner, keptMs } = attempt;
    const room = worthAsking(roomBeside(this.holdings.of(caller)));
    const isSent = this.client.isReady();
    const answer = this.run(CLAIM, keys, fingerprint, owner, LEASE_MS, keptMs + LEASE_MS, room);
    try {
      return await inTime(answer);
    } catch (error) {
      // The claim may yet be made, and nothing will run under it. A client that sends commands again may change their order.
      const release = () => void this.release({ ...attempt, report: () => undefined });
      if (isSent) release();
      if (this.client.resends) answer.then(release, () => undefined);
      throw error;
    }
  }

  private hold(attempt: Attempt): Claim {
    const { keys, caller, owner, keptMs } = attempt;
    const uncount = this.holdings.add(caller, KEY_BYTES, keptMs);
    const renew = () => void this.run(RENEW, keys, owner, LEASE_MS, keptMs + LEASE_MS).catch(() => undefined);
    const timer = inBackground(RENEW_MS, renew);
    const end = (ending: Promise<void>) => ending.finally(() => clearInterval(timer));
    return {
      finish: (outcome, summary) => end(this.finish(attempt, outcome, summary)),
      release: () => end(this.release(attempt)).then(uncount),
    };
  }

  private finish(attempt: Attempt, outcome: string, summary: string): Promise<void> {
    const { keys, caller, fingerprint, owner, keptMs } = attempt;
    const bytes = byteLength(outcome);
    const uncount = this.holdings.add(caller, bytes, keptMs);
    const room = outcome.length > summary.length ? worthAsking(bytes + roomBeside(this.holdings.of(caller))) : 0;
    return this.persist(attempt, keptMs, async () => {
      const reply = await this.run(FINISH, keys, owner, fingerprint, outcome, keptMs, room, room ? summary : "");
      if (reply[0] === "summary") uncount();
      return reply;
    });
  }

  private release(attempt: Attempt): Promise<void> {
    return this.persist(attempt, RELEASE_MS, () => this.run(RELEASE, attempt.keys, attempt.owner));
  }

  /** Tries each second, for as long as the client is open and the step still matters. Never rejects. */
  private persist({ report }: Attempt, mostMs: number, step: () => Promise<string[]>): Promise<void> {
    const until = performance.now() + mostMs;
    const tryAll = async () => {
      for (let isFirst = true; performance.now() < until; isFirst = false) {
        try {
          await inTime(step(), WRITE_MS);
          return;
        } catch (fault) {
          if (isFirst) report(fault);
        }
        if (!this.client.isOpen()) return;
        await delay(RETRY_MS);
      }
    };
    return tracked(tryAll());
  }
}
