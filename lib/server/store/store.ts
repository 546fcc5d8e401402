// What servers share: the outcomes of `once` calls, and the logs of topics.

/** The outcome of a `once` call. A store keeps it as JSON. */
export interface Recorded {
  failed: boolean;
  status: number;
  headers: [name: string, values: string[]][];
  /** JSON, which every caller reads. */
  body: string;
}

/** Tells the application of a fault that fails no call. */
export type Reporter = (fault: unknown) => void;

/** One call's wish to run. `caller` is short, and stands for who is calling. */
export interface Claimant {
  key: string;
  caller: string;
  fingerprint: string;
  seconds: number;
  report: Reporter;
}

/** Whoever holds a claim runs the call. Neither function rejects, and each resolves when the store has the change. */
export interface Claim {
  /** Keeps the outcome for those who send the call again, or else the `summary`, if the caller has no room for it. */
  finish(outcome: string, summary: string): Promise<void>;
  /** Gives the key up, since nothing has run. */
  release(): Promise<void>;
}

export type ClaimAnswer =
  | { state: "claimed"; claim: Claim }
  | { state: "done"; outcome: string }
  /** `lost`: whoever claimed it has stopped saying so. `other`: it was claimed for other arguments. */
  | { state: "running" | "lost" | "other" };

/** Each entry names the one before it, so a reader sees any gap, whatever made it. */
export interface LogEntry {
  id: string;
  previous: string;
  json: string;
}

export interface LogPage {
  entries: LogEntry[];
  /** The log's last id, or undefined if there is no such log. */
  last: string | undefined;
}

/** Where `once` and topics keep their data. `memoryStore` and `redisStore` make one. */
export interface Store {
  readonly name: string;
  /** @internal Rejects with `unavailable` if the store is full or out of reach, as the others do. */
  claim(claimant: Claimant): Promise<ClaimAnswer>;
  /** @internal Makes the log if there is none, keeps it for so many more seconds, and gives its last id. */
  openLog(log: string, seconds: number): Promise<string>;
  /** @internal Adds an entry, and drops those older than `seconds`. With no log, nobody can be waiting for it. */
  append(log: string, json: string, seconds: number): Promise<void>;
  /** @internal Drops a log that may lack an item, so that its readers get `gone`. Never rejects. */
  dropLog(log: string): Promise<void>;
  /** @internal The next few entries. It need give none if it does not know the id. */
  read(log: string, after: string): Promise<LogPage>;
  /** @internal Calls back when the log may have changed, with a fault if it cannot tell. Gives the function that stops that. */
  watch(log: string, listener: (fault?: unknown) => void): () => void;
}

/** A log keeps no more, however young they are. */
export const MOST_LOG_ENTRIES = 10_000;

/** A page ends with the entry that takes it to either of these. */
export const PAGE = { entries: 100, characters: 2 ** 20 };

/** The first of these that make a page. */
export function firstPageOf<T extends { json: string }>(entries: Iterable<T>): T[] {
  const page: T[] = [];
  let characters = 0;
  for (const entry of entries) {
    page.push(entry);
    characters += entry.json.length;
    if (page.length >= PAGE.entries || characters >= PAGE.characters) break;
  }
  return page;
}

export function verifyStore(store: Store, seconds: number): void {
  if (typeof (Object(store) as Partial<Store>).claim !== "function")
    throw new TypeError("store must be memoryStore() or redisStore(client)");
  if (!(seconds > 0 && seconds <= 2 ** 31)) throw new TypeError("seconds must be a number above 0");
}
