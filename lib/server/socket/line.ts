import type { Payload } from "../../wire/frames.js";

/** A socket or a port, as a connection needs it. */
export interface Line {
  /** May throw, if the line is broken. */
  send(frame: Payload): void;
  /** The bytes that wait to be sent. */
  queued(): number;
  /** For a host that can tell when some of them have left. The others are asked again and again. */
  onProgress?(listener: () => void): void;
  /** For a port: whether another server will take the calls that this one no longer does. A socket may always find one. */
  hasSuccessor?(): boolean;
  /** Closes it behind what waits. The host calls the connection's `drop` once it has closed. */
  close(code: number, reason: string): void;
  /** These three are for a host that can: to close it at once, and to stop and resume reading. */
  cut?(): void;
  pause?(): void;
  resume?(): void;
}
