import { storeFault } from "../../server/store/fault.js";
import type { LogEntry, LogPage } from "../../server/store/store.js";
import { OPEN_LOG, READ } from "./log-scripts.js";
import { FORMAT_VERSION } from "./lua.js";
import { inTime, newerFormat, type Run } from "./runner.js";

const NO_HISTORY =
  "class-remoting: redisStore may not run INFO in a script. So a topic cannot tell that Redis has restarted or failed over, and may skip items then";

/** Where to read from. A cursor comes from a caller, and may be anything. */
function startAfter(id: string): string {
  const own = /^(\d{1,16}-\d{1,16})@/.exec(id)?.[1];
  return own ? `(${own}` : "+";
}

/** Opens and reads logs. */
export class LogReader {
  private hasWarned = false;

  constructor(private readonly run: Run) {}

  async open(key: string, keptMs: number): Promise<string> {
    const [last, history] = await inTime(this.run(OPEN_LOG, [key], keptMs));
    if (!last) throw storeFault(new Error("Redis is nearly full, so it takes no new key of a topic"));
    if (!history && !this.hasWarned) console.warn(NO_HISTORY);
    this.hasWarned ||= !history;
    return last;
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
