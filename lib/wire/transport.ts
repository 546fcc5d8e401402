// What lies between a client's call and a server's. Auth, deadlines, retries and decoding all sit above it.
import type { RouteBuilder } from "../contract/describe.js";
import type { CallError } from "./call-error.js";
import type { Part } from "./protocol.js";

export type ResponseHeaders = Readonly<Record<string, string | string[] | undefined>>;

/** Tells a transport that its call is over. */
export interface Stop {
  /** Set once the call is stopped: the error that it ends with. */
  readonly reason: CallError | undefined;
  /** What a transport is waiting for, to end the message of that error. */
  note?: string;
  /** Calls back then, or at once if it is stopped already. Gives the function that takes the listener off. */
  onStop(listener: () => void): () => void;
}

/** How far an upload or a download has come. */
export interface Progress {
  loaded: number;
  total?: number;
  progress?: number;
  bytes: number;
  lengthComputable: boolean;
}

export interface TransportRequest {
  /** `Service.method`, for messages. */
  title: string;
  baseUrl: string;
  path: string;
  verb: "GET" | "POST";
  /** By lower-case name. */
  headers: Record<string, string>;
  /** JSON, or an upload's parts. */
  body: string | Part[] | undefined;
  /** Asks for the answer's body chunk by chunk. */
  streams: boolean;
  /** A whole answer that is larger need not be read to its end. */
  mostBytes: number;
  stop: Stop;
  withCredentials: boolean | undefined;
  onUploadProgress: ((progress: Progress) => void) | undefined;
  onDownloadProgress: ((progress: Progress) => void) | undefined;
}

/** `next` rejects with a `CallError`. */
export type Chunks = Pick<AsyncIterator<Uint8Array, unknown>, "next" | "return">;

export interface TransportResponse {
  status: number;
  /** By lower-case name. */
  headers: ResponseHeaders;
  /** Chunks only where the request asked for them. */
  body: Uint8Array | Chunks;
}

/** How a client's calls travel. `inProcess`, `webSocket` and `messagePort` make one. */
export interface Transport {
  readonly name: string;
  /** @internal The server's own routes, where they are known. */
  readonly route?: RouteBuilder;
  /** @internal No network lies between, so silence means nothing. */
  readonly isLocal?: boolean;
  /** @internal Its calls share a connection already, so they need no batches. Bytes need no base64 there. */
  readonly isShared?: boolean;
  /** @internal Whether nothing but our own code sees a request. Any other may read the async context that it is sent in. */
  isUnobserved?(): boolean;
  /** @internal Gives the answer, whatever its status. Rejects with a `CallError`, or with what the application's own code threw. */
  send(request: TransportRequest): Promise<TransportResponse>;
}
