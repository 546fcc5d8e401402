import type { Method } from "../contract/describe.js";
import type { Call, Provider } from "./call.js";
import { Cursor } from "./cursor.js";
import type { Inbound, Input, Origin } from "./inbound.js";
import { CallEnded, Life } from "./life.js";
import { ResponseDraft } from "./response.js";
import { noNewProvider, Scope } from "./scope.js";

/** What is being called. */
export interface Target extends Pick<Call, "service" | "method" | "path"> {
  report(fault: unknown, call: CallState): void;
  readArguments(input: Input, life: Life, origin: Origin): unknown[] | Promise<unknown[]>;
}

/** Runs around the method alone, after middleware and validation. It gives what the method would. */
export type MethodWrapper = (call: CallState, runMethod: () => unknown) => unknown;

function orRejection<T>(step: () => T): T | Promise<never> {
  try {
    return step();
  } catch (error) {
    // eslint-disable-next-line @typescript-eslint/prefer-promise-reject-errors -- whatever the step threw
    return Promise.reject(error);
  }
}

/** A call in progress, and what it has made so far. Whatever a call may not need is made on first use. */
export class CallState implements Call {
  readonly service: string;
  readonly method: Method;
  readonly path: string;
  // Private, so that a call that is logged or printed shows no credential.
  readonly #inbound: Inbound;
  readonly #target: Target;
  readonly #life = new Life();
  #input: Input | Promise<Input> | undefined;
  #args: unknown[] | Promise<unknown[]> | undefined;
  #signal: AbortSignal | undefined;
  #scope: Scope | undefined;
  #draft: ResponseDraft | undefined;
  #position: Cursor | undefined;
  /** Set while a stream's source yields an item that many streams get. It may have that item's JSON already. */
  declare sharedItem: { size: number; textOf: ((item: unknown) => string | undefined) | undefined } | undefined;

  constructor(target: Target, inbound: Inbound) {
    this.service = target.service;
    this.method = target.method;
    this.path = target.path;
    this.#target = target;
    this.#inbound = inbound;
  }

  get life() {
    return this.#life;
  }
  get inbound() {
    return this.#inbound;
  }
  /** Undefined until a provider is asked for. */
  get scope() {
    return this.#scope;
  }
  /** Undefined until `response` is used. */
  get draft() {
    return this.#draft;
  }
  get headers() {
    return this.#inbound.headers;
  }
  get response() {
    return (this.#draft ??= new ResponseDraft(this.#inbound.origin.shared?.by));
  }
  get position(): Cursor {
    return (this.#position ??= new Cursor(this.method.resumable ? this.#inbound.cursor() : undefined));
  }
  get cursor() {
    return this.position.value;
  }
  set cursor(value: string | undefined) {
    this.position.value = value;
  }

  get signal(): AbortSignal {
    if (this.#signal) return this.#signal;
    // The host keeps the listener until the answer has left, so that must not hold the arguments.
    const life = this.#life;
    this.#inbound.onLeave(() => life.callerLeft());
    return (this.#signal = life.signal);
  }

  /** Bound, as `get` is, so that it can be destructured. */
  get args(): Call["args"] {
    return async () => this.argumentsFrom(await this.input());
  }

  get get(): Call["get"] {
    return <T>(provider: Provider<T>) => {
      if (this.#life.isDisposing && !this.#scope) return Promise.reject(noNewProvider());
      return (this.#scope ??= new Scope(this, this.#life, this.#inbound.origin.standIns)).get(provider) as Promise<T>;
    };
  }

  /** Tells the application of a fault that does not fail this call. */
  report(fault: unknown): void {
    this.#target.report(fault, this);
  }

  /** A body can be read only once, so a refusal is kept too. */
  input(): Input | Promise<Input> {
    if (!this.#input && this.#life.isAnswered) return Promise.reject(new CallEnded("its body can no longer be read"));
    return (this.#input ??= orRejection(() => this.#inbound.readInput()));
  }

  argumentsFrom(input: Input): unknown[] | Promise<unknown[]> {
    return (this.#args ??= orRejection(() => this.#target.readArguments(input, this.#life, this.#inbound.origin)));
  }
}
