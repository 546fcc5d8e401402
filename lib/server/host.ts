// What a host adapter gives the server, and what it gets back.
import type { Provider } from "./provider.js";

export type RequestHeaders = Readonly<Record<string, string | undefined>>;

/** A request's body, in whatever state the host still has it. */
export type HostBody =
  /** The bytes as sent. With `inflated`, an earlier parser has undone any Content-Encoding. */
  | { chunks: Uint8Array[]; inflated?: boolean }
  /** Decoded by the host or by an earlier parser. */
  | { text: string }
  /** Parsed as JSON by an earlier parser. */
  | { parsed: unknown }
  /** `tooLarge`: reading stopped at the limit. `gone`: something else read it and kept nothing. `cut`: the client left. */
  | { problem: "tooLarge" | "gone" | "cut" };

export interface HostRequest {
  /** The entry point that made this request, and the host's own object for it. */
  readonly host: string;
  readonly native: unknown;
  readonly verb: string;
  readonly headers: RequestHeaders;
  /** Stand-ins for providers, from the test client. */
  readonly replaced?: Iterable<readonly [Provider<unknown>, unknown]> | undefined;
  /** Reads at most `limit` bytes. */
  readBody(limit: number): HostBody | Promise<HostBody>;
  /** Calls back if the client leaves, or has left, before the answer is complete. */
  onDisconnect?(listener: () => void): void;
}

/** A body that is made as the host asks for it. The host calls `next` until it gives undefined, or calls `cancel`. */
export interface StreamedBody {
  next(): Promise<string | undefined>;
  cancel(): Promise<void>;
}

export interface HostResponse {
  status: number;
  /** Names are in lower case. A string replaces the host's own header, and an array is added to it. */
  headers: Record<string, string | string[]>;
  body: string | Uint8Array | StreamedBody | undefined;
}

export const isStreamed = (body: HostResponse["body"]): body is StreamedBody =>
  typeof body === "object" && "next" in body;

/** Something that answers at one path: a method, or a file of the docs page. */
export interface Endpoint {
  readonly path: string;
  /** Whether it answers this verb, if only with 405. Other requests go on to the host. */
  takes(verb: string): boolean;
  /** Never rejects. */
  serve(request: HostRequest): Promise<HostResponse>;
}
