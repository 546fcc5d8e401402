import { Collector, join } from "./bytes.js";
import { decodeUtf8, withoutBom } from "./utf8.js";

export interface ServerEvent {
  name: string;
  /** Undefined for an event that has only an id. */
  data: string | undefined;
  id: string | undefined;
  /** Set where its rest could not be read, and is skipped. `data` then holds the lines before the fault. */
  fault?: "too large" | "not UTF-8" | undefined;
}

const [LF, CR] = [10, 13];

/** Reads server-sent events from bytes. Only whole lines are decoded, so no character is ever split. */
export class EventParser {
  private line = new Collector();
  private endedWithCr = false;
  private name = "";
  private id: string | undefined;
  private data: string[] = [];
  private eventBytes = 0;
  /** While the rest of a faulty event is skipped: whether its current line has had any byte. */
  private skipping: { isInLine: boolean } | undefined;

  /** `mostBytes` bounds one event. */
  constructor(private readonly mostBytes: number) {}

  /** The events that this chunk completes. A faulty one is given as soon as its fault shows. */
  *feed(chunk: Uint8Array): Generator<ServerEvent> {
    let start = this.endedWithCr && chunk[0] === LF ? 1 : 0;
    for (let at = start; at < chunk.length; at++) {
      if (chunk[at] !== LF && chunk[at] !== CR) continue;
      const faulty = this.add(chunk.subarray(start, at));
      if (faulty) yield faulty;
      if (chunk[at] === CR && chunk[at + 1] === LF) at++;
      start = at + 1;
      const event = this.endLine();
      if (event) yield event;
    }
    const faulty = this.add(chunk.subarray(start));
    if (faulty) yield faulty;
    if (chunk.length) this.endedWithCr = chunk.at(-1) === CR;
  }

  private add(bytes: Uint8Array): ServerEvent | undefined {
    if (!bytes.length) return undefined;
    if (this.skipping) {
      this.skipping.isInLine = true;
      return undefined;
    }
    this.line.add(bytes);
    if (this.eventBytes + this.line.size <= this.mostBytes + "data: ".length) return undefined;
    this.line = new Collector();
    this.skipping = { isInLine: true };
    return this.endEvent("too large");
  }

  private endLine(): ServerEvent | undefined {
    if (this.skipping) {
      this.skipping = this.skipping.isInLine ? { isInLine: false } : undefined;
      return undefined;
    }
    const { size } = this.line;
    if (!size) return this.endEvent();
    const bytes = join(this.line.take());
    this.line = new Collector();
    let line: string;
    try {
      line = withoutBom(decodeUtf8(bytes));
    } catch {
      this.skipping = { isInLine: false };
      return this.endEvent("not UTF-8");
    }
    if (line.startsWith("data:")) {
      this.data.push(line.slice(line[5] === " " ? 6 : 5));
      this.eventBytes += size;
    } else if (line.startsWith("event:")) this.name = line.slice(6).trim();
    else if (line.startsWith("id:")) this.id = line.slice(3).trim();
    return line ? undefined : this.endEvent();
  }

  private endEvent(fault?: ServerEvent["fault"]): ServerEvent | undefined {
    const { name, data, id } = this;
    [this.name, this.data, this.id, this.eventBytes] = ["", [], undefined, 0];
    if (!data.length && id === undefined && !fault) return undefined;
    return { name: name || "message", data: data.length ? data.join("\n") : undefined, id, fault };
  }
}
