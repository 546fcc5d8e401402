// What lies on either side of a session.
import type { Payload } from "../../wire/frames.js";
import type { TransportRequest, TransportResponse } from "../../wire/transport.js";

/** A socket or a port, from when it is open. */
export interface ClientLine {
  /** Whether frames take time, so that a large one keeps the others waiting. */
  readonly isNetwork: boolean;
  send(frame: Payload): void;
  close(): void;
}

export interface LineEvents {
  readonly isWelcomed: boolean;
  opened(): void;
  receive(data: unknown): void;
  cut(reason: string): void;
  /** The server runs no call after `lastId`, so those and the unsent ones may go to the next. */
  handOver(lastId?: number): void;
  /** Nothing will ever answer on this line, so no call is sent again. */
  die(reason: string): void;
}

/** What a session needs of whoever made it. */
export interface SessionOwner<Session> {
  /** It takes no new calls. Says whether it took them until now. */
  onLeaving(session: Session): boolean;
  onOver(session: Session): void;
  /** Sends a call in the next session. */
  send(request: TransportRequest, owner: object): Promise<TransportResponse>;
}
