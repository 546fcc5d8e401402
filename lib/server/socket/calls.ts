import { ApiError } from "../../contract/api-error.js";
import type { Instance } from "../../schema/kinds.js";
import { JSON_TYPE } from "../../wire/protocol.js";
import type { TraceFields } from "../../wire/tracing.js";
import type { RequestHeaders } from "../call.js";
import { type Endpoint, type HostResponse, refusalOf } from "../http/host.js";
import { refused } from "../http/intake.js";
import { notFound } from "../http/lookup.js";
import type { Origin } from "../inbound.js";
import { closing } from "../lifetime.js";
import type { ApiTable } from "../table.js";
import type { FrameBody } from "./frame-body.js";
import { headersOfCall } from "./headers.js";
import type { Inlet } from "./inlet.js";
import type { SocketLimits } from "./limits.js";
import type { Outbox } from "./outbox.js";
import { logRefusal } from "./refusals.js";
import { SocketCall } from "./socket-call.js";
import type { CallFrame } from "./waiting-frames.js";

/** Who opened a connection. */
export interface Peer extends Origin {
  headers: RequestHeaders;
}

/** A call's frame, as it was read. */
export interface Request {
  id: number;
  path: string;
  headers: Instance;
  content: FrameBody;
  size: number;
}

/** Streams have places of their own, so that open ones starve no call. */
type Kind = "calls" | "streams";

/** What the calls need of their connection. */
interface Owner {
  readonly inlet: Inlet;
  readonly outbox: Outbox;
  readonly isHostClosing: boolean;
  readonly isOver: boolean;
  closeIfDrained(): void;
}

/** The calls of one connection. Each is served as the HTTP request that it stands for. */
export class Calls {
  readonly running = new Map<number, SocketCall>();
  /** A call keeps its place until its last frame is sent, a cancelled one too, or cancelling would get round the limit. */
  private readonly places = { calls: 0, streams: 0 };
  private readonly heldBytes = { calls: 0, streams: 0 };

  constructor(
    private readonly table: ApiTable,
    private readonly peer: Peer,
    private readonly limits: SocketLimits,
    private readonly owner: Owner,
  ) {}

  start(request: Request): void {
    const { id, path, content, size } = request;
    const kind = this.table.operations.get(path)?.method.streams ? "streams" : "calls";
    const excess = this.excessOf(kind, size);
    if (excess) {
      const { status, body } = this.refuse(path, new ApiError("rate_limited", `This socket has too many ${excess}`));
      const head = { type: "answer", id, status, headers: { "content-type": JSON_TYPE } } as const;
      return this.owner.outbox.sendAtOnce(head, body as string);
    }
    const call = new SocketCall(id, this.send);
    this.running.set(id, call);
    this.places[kind]++;
    this.heldBytes[kind] += size;
    const held = this.owner.inlet.hold(content.body.kind === "problem" ? 0 : size);
    const { share } = held;
    const serve = (hasRoom: boolean) => {
      if (!hasRoom && content.body.kind !== "problem") content.body = refused("noRoom");
      return this.serve(request, call);
    };
    // A caller who leaves gives up the place in the line too.
    if (held.kind === "waiting") call.caller.onLeave(() => share.isWaiting && share.release());
    void (held.kind === "waiting" ? held.admitted.then(serve) : serve(held.kind === "admitted"))
      .then((response) => call.respond(response))
      .then((last) => {
        this.running.delete(id);
        this.heldBytes[kind] -= size;
        last.onSent = this.freeing(kind);
        this.send(last);
        share.release();
        this.owner.closeIfDrained();
      });
  }

  cancel(id: number): void {
    this.running.get(id)?.leave();
    this.owner.outbox.waiting.abandon(id);
  }

  /** Made here, since a closure of `start` would keep the call's request for as long as its answer waits. */
  private freeing(kind: Kind): () => void {
    return () => (this.places[kind] -= 1);
  }

  private readonly send = (frame: CallFrame): void => {
    if (!this.owner.isOver) this.owner.outbox.send(frame);
  };

  private excessOf(kind: Kind, size: number): string | undefined {
    const { calls, queuedBytes } = this.limits;
    if (this.places[kind] >= calls) return `${kind} under way (limits.calls)`;
    const held = this.heldBytes[kind];
    return held && held + size > queuedBytes ? "bytes under way (limits.queuedBytes)" : undefined;
  }

  private refuse(path: string, error: ApiError): HostResponse {
    const operation = this.table.operations.get(path);
    logRefusal(this.table.settings, error, operation && { service: operation.service, method: operation.method.name });
    return refusalOf(error);
  }

  private serve({ path, headers: given, content }: Request, call: SocketCall): Promise<HostResponse> {
    const { table, peer } = this;
    if (!table.operations.has(path)) return Promise.resolve(notFound());
    if (this.owner.isHostClosing) return Promise.resolve(this.refuse(path, closing()));
    let headers: RequestHeaders;
    try {
      headers = headersOfCall(peer.headers, given, content.contentType, table.settings.tracing);
    } catch (error) {
      return Promise.resolve(this.refuse(path, error as ApiError));
    }
    return (table.endpoints.get(path) as Endpoint).serve({
      host: peer.host,
      native: peer.native,
      extra: peer.extra,
      shared: { by: "a socket", trace: given as TraceFields },
      verb: "POST",
      headers,
      readBody: () => content.body,
      hasLeft: () => call.caller.hasLeft,
      onLeave: (listener) => call.caller.onLeave(listener),
    });
  }
}
