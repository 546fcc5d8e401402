import { ApiError } from "../contract/api-error.js";
import { FORBIDDEN_IN_HEADER, HEADER_NAME } from "../wire/protocol.js";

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

/** What a call asks of its response. */
export class ResponseDraft implements CallResponse {
  #status = 200;
  readonly #values = new Map<string, string[]>();

  /** `sharedBy`: what keeps the call from having a response of its own. */
  constructor(private readonly sharedBy?: string) {}

  #checkedName(given: string, value: string): string {
    if (!HEADER_NAME.test(given)) throw new TypeError("A response header's name must be an HTTP token");
    if (FORBIDDEN_IN_HEADER.test(value))
      throw new TypeError(`The header ${given} holds a line break or another character that HTTP forbids. Encode it`);
    const name = given.toLowerCase();
    if (name !== "set-cookie" || !this.sharedBy) return name;
    throw new ApiError(
      "internal",
      `A call in ${this.sharedBy} cannot set a cookie. Call the method over HTTP, and give it batch: false`,
    );
  }

  readonly headers = {
    set: (name: string, value: string) => {
      this.#values.set(this.#checkedName(name, value), [value]);
    },
    append: (name: string, value: string) => {
      const key = this.#checkedName(name, value);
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

  get allowsBody(): boolean {
    return ![204, 205, 304].includes(this.#status);
  }

  entries(): Iterable<[name: string, values: string[]]> {
    return this.#values;
  }
}
