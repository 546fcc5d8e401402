import { FORBIDDEN_IN_HEADER } from "../wire/protocol.js";
import type { HostResponse } from "./host.js";

export interface CallResponse {
  /** The status of a success, 200 unless set. A failure has its own. */
  status: number;
  /** Sent with a failure too. The library sets Content-Type and Content-Length itself. */
  readonly headers: {
    set(name: string, value: string): void;
    /** Adds a value beside the earlier ones, as Set-Cookie needs. */
    append(name: string, value: string): void;
  };
}

const OWN_HEADERS = new Set(["content-type", "content-length", "transfer-encoding"]);
/** The host's middleware may have set these too, and its values must stay. */
const ADDITIVE_HEADERS = new Set(["set-cookie", "vary"]);

function checkedName(name: string, value: string): string {
  if (!/^[\w!#$%&'*+.^`|~-]+$/.test(name)) throw new TypeError("A response header's name must be an HTTP token");
  if (FORBIDDEN_IN_HEADER.test(value))
    throw new TypeError(`The header ${name} holds a line break or another character that HTTP forbids. Encode it`);
  return name.toLowerCase();
}

/** What a call asks of its response. */
export class ResponseDraft implements CallResponse {
  #status = 200;
  readonly #values = new Map<string, string[]>();

  readonly headers = {
    set: (name: string, value: string) => {
      this.#values.set(checkedName(name, value), [value]);
    },
    append: (name: string, value: string) => {
      const key = checkedName(name, value);
      this.#values.set(key, [...(this.#values.get(key) ?? []), value]);
    },
  };

  get status(): number {
    return this.#status;
  }

  set status(status: number) {
    if (!Number.isInteger(status) || status < 200 || status > 599)
      throw new RangeError("response.status must be from 200 to 599");
    this.#status = status;
  }

  applyTo(response: HostResponse, succeeded: boolean): void {
    const { headers } = response;
    for (const [name, values] of this.#values) {
      // A failure must not be cached for as long as the result would have been.
      if (OWN_HEADERS.has(name) || (!succeeded && name === "cache-control")) continue;
      headers[name] = ADDITIVE_HEADERS.has(name) ? [headers[name] ?? [], values].flat() : values.join(", ");
    }
    if (!succeeded) return;
    response.status = this.#status;
    if ([204, 205, 304].includes(this.#status)) {
      response.body = undefined;
      delete headers["content-type"];
    }
  }
}
