// The errors that a call and its transports share.
import { CallError } from "../wire/call-error.js";

export const badResponse = (title: string, problem: string, status?: number, responseText?: string) =>
  new CallError("bad_response", `The answer to ${title} ${problem}`, { status, responseText });

export const oversized = (title: string, mostBytes: number, status?: number) =>
  badResponse(title, `is larger than ${mostBytes} bytes (limits.responseBytes)`, status);

export const noValidUrl = (title: string) =>
  new CallError("invalid_argument", `${title} has no valid URL. Set baseUrl`);

interface Fault {
  message?: string;
  code?: string;
  cause?: Fault;
  isAxiosError?: boolean;
}

/** An axios error holds the whole request, credentials included. This keeps only what it says. */
export function withoutRequest(error: unknown): unknown {
  const { isAxiosError, message, code } = Object(error) as Fault;
  return isAxiosError ? Object.assign(new Error(message), { code }) : error;
}

/** A connection that failed, unless the error says that a whole answer came and could not be inflated. */
export function networkError(title: string, error: unknown): CallError {
  const outer = Object(error) as Fault;
  // fetch says only "fetch failed", and leaves the reason to its cause.
  const { message, code } = outer.cause?.message ? outer.cause : outer;
  if (/^(Z_DATA|ERR__ERROR)/.test(String(code))) return badResponse(title, `cannot be decompressed: ${message}`);
  return new CallError("network", `${title} got no complete answer: ${message || code}`, {
    cause: withoutRequest(error),
  });
}
