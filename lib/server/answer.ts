import type { Wanted } from "./inbound.js";

export type EncodedResult = { form: "json"; body: string } | { form: keyof Wanted; body: Uint8Array };

/** How a failed call is answered, and what is logged. */
export interface Failure {
  kind: "failure";
  status: number;
  body: string;
  error: unknown;
  /** For the log: what the server's author may have forgotten. */
  advice?: string | undefined;
}

export interface Success {
  kind: "result";
  result: EncodedResult;
  /** The exact size of its body, if that has been counted. */
  bodyBytes?: number | undefined;
}

/** What a caller is told, unless it gets a stream. */
export type Answer = Success | Failure;
