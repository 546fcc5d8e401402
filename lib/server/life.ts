import type { Answer } from "./answer.js";

/**
 * What became of a call's work. It is `unknown` where one disposer committed and the call failed all the same, and
 * while a commit outlasts the deadline.
 */
export type Ending = "committed" | "rolledBack" | "unknown";

/**
 * Hears a call's ending before its caller does. Where a commit outlasts the deadline, it hears `unknown`, and then the
 * real ending too. `answer` comes with the last of them, unless the call is a stream or had ended already.
 */
export type EndListener = (ending: Ending, answer?: Answer) => Promise<void> | void;

/**
 * A call that succeeds goes from `running` through `committing` to `ended`. One that fails goes through `rollingBack`, and
 * is `doomed` or `stopping` before that while its code is still at work. Only a deadline makes it `overdue`.
 */
type State =
  /** Middleware, the method or a stream's generator is at work. */
  | { phase: "running" }
  /** They go on, but nothing will be committed, whatever the caller is told. */
  | { phase: "doomed" }
  /** They were told to stop, and have a moment to do so. */
  | { phase: "stopping" }
  /** Disposers run, and are told that the call succeeded, or that it failed. */
  | { phase: "committing" | "rollingBack" }
  /** The caller has been answered, and a commit is still under way. */
  | { phase: "overdue" }
  | { phase: "ended"; ending: Ending };

/** Where a call's answer comes from, and whom it is for. */
export type Answering =
  /** From the method, for this caller. */
  | { kind: "direct" }
  /** From the method, for whoever asks for it later. So it is JSON, and the call goes on if this caller leaves. */
  | { kind: "kept" }
  /** From elsewhere, whatever middleware makes of the method's. */
  | { kind: "given"; answer(): Answer };

const RUNNING: State = { phase: "running" };
const DIRECT: Answering = { kind: "direct" };

export class CallEnded extends Error {
  constructor(consequence: string) {
    super(`The call has ended, so ${consequence}`);
  }
}

/** How one call stands. It only moves on: a step that comes too late changes nothing. */
export class Life {
  #state = RUNNING;
  #answering = DIRECT;
  #aborter: AbortController | undefined;
  #stragglers: Promise<unknown>[] | undefined;
  #listeners: Set<EndListener> | undefined;

  get signal(): AbortSignal {
    return (this.#aborter ??= new AbortController()).signal;
  }

  get answering(): Answering {
    return this.#answering;
  }

  /** Whether the application's code may go on. */
  get isRunning(): boolean {
    return this.#state.phase === "running" || this.#state.phase === "doomed";
  }

  /** Whether the disposers have begun. */
  get isDisposing(): boolean {
    return !this.isRunning && this.#state.phase !== "stopping";
  }

  /** Whether the caller's answer is settled. */
  get isAnswered(): boolean {
    return this.#state.phase === "overdue" || this.#state.phase === "ended";
  }

  /** What a disposer that runs now is told. */
  get hasFailed(): boolean {
    const state = this.#state;
    if (state.phase === "ended") return state.ending !== "committed";
    return state.phase !== "running" && state.phase !== "committing";
  }

  /** Work that was told to stop, and may not have yet. */
  get stragglers(): readonly Promise<unknown>[] | undefined {
    return this.#stragglers;
  }

  /** Rules a commit out, and stops nothing. */
  doom(): void {
    if (this.#state.phase === "running") this.#state = { phase: "doomed" };
    else if (this.#state.phase === "committing") this.#state = { phase: "rollingBack" };
  }

  keepAnswer(): void {
    this.#answering = { kind: "kept" };
  }

  /** The method does not run, so what middleware does around it is not committed either. */
  answerWith(answer: () => Answer): void {
    this.#answering = { kind: "given", answer };
    this.doom();
  }

  /** Aborts the signal, and ends nothing. */
  abort(reason?: unknown): void {
    (this.#aborter ??= new AbortController()).abort(reason);
  }

  /** It is for the application to say whether the call ends. Deno reports this after every answer too. */
  callerLeft(): void {
    if (this.isRunning && this.#answering.kind !== "kept") this.abort();
  }

  /** Ends the call from outside. */
  interrupt(reason?: unknown): void {
    if (this.isRunning) this.#state = { phase: "stopping" };
    else this.doom();
    this.abort(reason);
  }

  /** Gives work a moment to finish before the providers are disposed. */
  waitFor(work: Promise<unknown>): void {
    (this.#stragglers ??= []).push(work);
  }

  beginDisposal(): void {
    if (!this.isDisposing) this.#state = { phase: this.hasFailed ? "rollingBack" : "committing" };
  }

  /** Gives what the listeners have begun, as `end` does. */
  becomeOverdue(): Promise<void>[] | undefined {
    this.#state = { phase: "overdue" };
    return this.#tell(this.#listeners, "unknown", undefined);
  }

  /** Tells the listeners, in their order, and gives what they have begun. */
  end(ending: Ending, answer: Answer | undefined): Promise<void>[] | undefined {
    const listeners = this.#listeners;
    this.#state = { phase: "ended", ending };
    this.#listeners = this.#stragglers = undefined;
    return this.#tell(listeners, ending, answer);
  }

  #tell(listeners: Set<EndListener> | undefined, ending: Ending, answer: Answer | undefined) {
    return listeners && [...listeners].flatMap((listener) => listener(ending, answer) ?? []);
  }

  /** A listener that comes late is told at once, and then this gives what it has begun. */
  onEnd(listener: EndListener): Promise<void> | void {
    const state = this.#state;
    if (state.phase === "ended") return listener(state.ending);
    (this.#listeners ??= new Set()).add(listener);
    return state.phase === "overdue" ? listener("unknown") : undefined;
  }

  offEnd(listener: EndListener): void {
    this.#listeners?.delete(listener);
  }

  /** Keeps the next step of a call from starting too late. */
  throwUnlessRunning(): void {
    if (!this.isRunning) throw this.#whyStopped();
  }

  /** The same for reading the arguments, which `onError` and a disposer may still ask for. */
  throwIfAbandoned(): void {
    if (this.#state.phase === "stopping" || this.isAnswered) throw this.#whyStopped();
  }

  #whyStopped(): unknown {
    return this.#aborter?.signal.aborted ? this.signal.reason : new CallEnded("it takes no further step");
  }

  /** Whether an error only says that the call was told to stop. */
  isAbort(error: unknown): boolean {
    const signal = this.#aborter?.signal;
    return !!signal?.aborted && (error === signal.reason || (error as Error | null)?.name === "AbortError");
  }
}
