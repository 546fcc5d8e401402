import { Collector, join } from "./bytes.js";
import { decodeUtf8, withoutBom } from "./utf8.js";

export interface ServerEvent {
  name: string;
  /** Undefined for an event that has only an id. */
  data: string | undefined;
  id: string | undefined;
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

  /** Past `mostBytes` in one event, `feed` throws a RangeError. */
  constructor(private readonly mostBytes: number) {}

  /** The events that this chunk completes. Throws a TypeError on bytes that are not UTF-8. */
  *feed(chunk: Uint8Array): Generator<ServerEvent> {
    let start = this.endedWithCr && chunk[0] === LF ? 1 : 0;
    for (let at = start; at < chunk.length; at++) {
      if (chunk[at] !== LF && chunk[at] !== CR) continue;
      this.add(chunk.subarray(start, at));
      if (chunk[at] === CR && chunk[at + 1] === LF) at++;
      start = at + 1;
      const event = this.endLine();
      if (event) yield event;
    }
    this.add(chunk.subarray(start));
    if (chunk.length) this.endedWithCr = chunk.at(-1) === CR;
  }

  private add(bytes: Uint8Array): void {
    if (!bytes.length) return;
    this.line.add(bytes);
    if (this.eventBytes + this.line.size > this.mostBytes + "data: ".length) throw new RangeError();
  }

  private endLine(): ServerEvent | undefined {
    const { size } = this.line;
    const line = size ? withoutBom(decodeUtf8(join(this.line.take()))) : "";
    if (size) this.line = new Collector();
    if (line.startsWith("data:")) {
      this.data.push(line.slice(line[5] === " " ? 6 : 5));
      this.eventBytes += size;
    } else if (line.startsWith("event:")) this.name = line.slice(6).trim();
    else if (line.startsWith("id:")) this.id = line.slice(3).trim();
    if (line) return undefined;
    const { name, data, id } = this;
    [this.name, this.data, this.id, this.eventBytes] = ["", [], undefined, 0];
    if (!data.length && id === undefined) return undefined;
    return { name: name || "message", data: data.length ? data.join("\n") : undefined, id };
  }
}
