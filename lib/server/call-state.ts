import type { Method } from "../contract/describe.js";
import type { InContext } from "./async-context.js";
import type { Call, Provider } from "./call.js";
import { Cursor } from "./cursor.js";
import type { Inbound, Input } from "./inbound.js";
import { ResponseDraft } from "./response.js";
import { CallEnded, Scope } from "./scope.js";
import type { Claim, Recorded } from "./store/store.js";

/** What is being called. */
export interface Target extends Pick<Call, "service" | "method" | "path"> {
  readArguments(input: Input, call: Pick<CallState, "abandoned">): unknown[] | Promise<unknown[]>;
}

function orRejection<T>(step: () => T): T | Promise<never> {
  try {
    return step();
  } catch (error) {
    // eslint-disable-next-line @typescript-eslint/prefer-promise-reject-errors -- whatever the step threw
    return Promise.reject(error);
  }
}

/** A call in progress. Whatever a call may not need is made on first use. */
export class CallState implements Call {
  readonly service: string;
  readonly method: Method;
  readonly path: string;
  // Private, so that a call that is logged or printed shows no credential.
  readonly #caller: Inbound;
  readonly #target: Target;
  #input: Input | Promise<Input> | undefined;
  #args: unknown[] | Promise<unknown[]> | undefined;
  #aborter: AbortController | undefined;
  scope: Scope | undefined;
  draft: ResponseDraft | undefined;
  /** Nothing may be committed, whatever the caller is told. */
  failed = false;
  /** Set once the call is ended from outside: what was running then, and has been told to stop. */
  abandoned: Promise<unknown>[] | undefined;
  /** Set once the outcome is known. */
  ended = false;
  /** For a stream: the async context that its method was called in. */
  inContext: InContext | undefined;
  /** For a `once` call with a key: that it is the one to run, or else what that one gave. */
  claim: Claim | undefined;
  replay: Recorded | undefined;
  /** What is to be done if the call succeeds. */
  afterwards: (() => Promise<void>)[] | undefined = undefined;
  /** Set once nothing can fail the call any more. */
  settled = false;
  #position: Cursor | undefined;

  constructor(target: Target, caller: Inbound) {
    this.service = target.service;
    this.method = target.method;
    this.path = target.path;
    this.#target = target;
    this.#caller = caller;
  }

  get origin() {
    return this.#caller.origin;
  }
  get headers() {
    return this.#caller.headers;
  }
  get response() {
    return (this.draft ??= new ResponseDraft(this.origin.shared?.by));
  }
  get position(): Cursor {
    return (this.#position ??= new Cursor(this.method.resumable ? this.#caller.cursor() : undefined));
  }
  get cursor() {
    return this.position.value;
  }
  set cursor(value: string | undefined) {
    this.position.value = value;
  }

  get signal(): AbortSignal {
    if (this.#aborter) return this.#aborter.signal;
    const aborter = (this.#aborter = new AbortController());
    // Deno aborts a request's signal after every answer. The caller of a claimed call may come back for its outcome.
    this.#caller.onLeave(() => {
      if (!this.ended && !this.claim) aborter.abort();
    });
    return aborter.signal;
  }

  /** A body can be read only once, so a refusal is kept too. */
  input(): Input | Promise<Input> {
    return (this.#input ??= orRejection(() => this.#caller.readInput()));
  }

  argumentsFrom(input: Input): unknown[] | Promise<unknown[]> {
    return (this.#args ??= orRejection(() => this.#target.readArguments(input, this)));
  }

  /** Bound, as `get` is, so that it can be destructured. */
  get args(): Call["args"] {
    return async () => this.argumentsFrom(await this.input());
  }

  get get(): Call["get"] {
    return <T>(provider: Provider<T>) => {
      if (this.ended && !this.scope) return Promise.reject(new CallEnded());
      return (this.scope ??= new Scope(this, this.origin.standIns)).get(provider) as Promise<T>;
    };
  }

  /** Keeps a job for when the call has succeeded, or does it now if it has. */
  async afterSuccess(job: () => Promise<void>): Promise<void> {
    if (!this.settled) (this.afterwards ??= []).push(job);
    else if (!this.failed) await job();
  }

  /** Ends the call from outside, while `work` may still be running. */
  interrupt(work: Promise<unknown> | undefined, reason?: unknown): void {
    this.failed = true;
    this.abandoned ??= [];
    if (work) this.abandoned.push(work);
    (this.#aborter ??= new AbortController()).abort(reason);
  }

  /** Keeps the next step of a call that was ended from outside from starting. */
  throwIfInterrupted(): void {
    if (this.abandoned) throw this.signal.reason;
  }

  /** Whether an error only says that the call was told to stop. */
  isAbort(error: unknown): boolean {
    const signal = this.#aborter?.signal;
    return !!signal?.aborted && (error === signal.reason || (error as Error | null)?.name === "AbortError");
  }
}
