import { ApiError } from "../../contract/api-error.js";
import { roomBeside } from "../../server/store/shares.js";
import type { LogEntry, LogPage } from "../../server/store/store.js";
import { byteLength } from "../../wire/bytes.js";
import { Holdings, worthAsking } from "./holdings.js";
import { OPEN_LOG, READ } from "./log-scripts.js";
import { FORMAT_VERSION } from "./lua.js";
import { inTime, newerFormat, type Run } from "./runner.js";

/** What Redis 7 takes for a stream that is nearly empty. */
const LOG_BYTES = 5000;

/** Longer keys have a share of their own, so that a flood of them leaves room for ordinary ones. */
const ORDINARY_KEY_BYTES = 512;

const NO_HISTORY =
  "class-remoting: redisStore may not run INFO in a script. So a topic cannot tell that Redis has restarted or failed over, and may skip items then";

/** Where to read from. A cursor comes from a caller, and may be anything. */
function startAfter(id: string): string {
  const own = /^(\d{1,16}-\d{1,16})@/.exec(id)?.[1];
  return own ? `(${own}` : "+";
}

/** Opens and reads logs. A topic does not know who is calling, so the logs that one server has made share room as one caller would. */
export class LogReader {
  private readonly holdings = new Holdings();
  private hasWarned = false;

  constructor(private readonly run: Run) {}

  async open(key: string, keptMs: number): Promise<string> {
    const keyBytes = byteLength(key);
    const holder = keyBytes > ORDINARY_KEY_BYTES ? "long keys" : "ordinary keys";
    // Counted beforehand, or many at once would all find room.
    const uncount = this.holdings.add(holder, LOG_BYTES + keyBytes, keptMs);
    const room = worthAsking(roomBeside(this.holdings.of(holder)));
    let state: string | undefined, last: string | undefined, history: string | undefined;
    try {
      [state, last, history] = await inTime(this.run(OPEN_LOG, [key], keptMs, room));
    } finally {
      if (state !== "made") uncount();
    }
    if (state === "full") throw new ApiError("unavailable", "The store has no room for another key of a topic");
    if (!history && !this.hasWarned) console.warn(NO_HISTORY);
    this.hasWarned ||= !history;
    return last as string;
  }

  async read(key: string, after: string): Promise<LogPage> {
    const [last, ...texts] = await inTime(this.run(READ, [key], startAfter(after)));
    const entries: LogEntry[] = [];
    for (let at = 0; at < texts.length; at += 4) {
      const [version, id, previous, json] = texts.slice(at, at + 4) as [string, string, string, string];
      if (version !== FORMAT_VERSION) throw newerFormat();
      entries.push({ id, previous, json });
    }
    return { entries, last: last || undefined };
  }
}
