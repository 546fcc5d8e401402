import { ApiError, STATUS_OF_CODE } from "../contract/api-error.js";
import type { Method } from "../contract/describe.js";
import { classOf, type Instance, isObject } from "../schema/kinds.js";
import { declaredFields } from "../schema/models/field.js";
import type { Class } from "../schema/schema.js";
import { indexOfClass } from "../schema/variants.js";
import { DIFFERING } from "../wire/error-labels.js";
import { resultWriterOf } from "../wire/json/results.js";
import { DECLARED_STATUS } from "../wire/protocol.js";
import type { Failure } from "./answer.js";
import type { Call } from "./call.js";
import type { CallState } from "./call-state.js";
import { differingLabels } from "./differing-labels.js";
import { CallEnded } from "./life.js";
import { CLIENT_LEFT, printError } from "./log.js";
import { propagatedJson } from "./propagated.js";
import { strictly } from "./result.js";
import { faultForCaller, isStoreFault } from "./store/fault.js";

const PROPAGATED = Symbol.for("class-remoting.propagated");

export interface Propagated {
  readonly [PROPAGATED]: unknown;
}

/**
 * Return this from `onError` to send a JSON value to the caller, who finds it as `CallError.error`.
 *
 * ```ts
 * createApi({ onError: (error) => propagate({ reference: report(error) }) });
 * ```
 */
export const propagate = (value: unknown): Propagated => ({ [PROPAGATED]: value });

// eslint-disable-next-line @typescript-eslint/no-invalid-void-type -- a handler that only logs returns nothing
type Handled = Propagated | undefined | void;
export type ErrorHandler = (error: unknown, call: Call) => Handled | Promise<Handled>;

const envelope = (errorJson: string, handled = true, ignored = false, more = "") =>
  `{"error":${errorJson},"handled":${handled},"ignored":${ignored}${more}}`;

export const aborted = () => new ApiError("unavailable", "The call was aborted");

export function failureOfApiError(error: ApiError): Failure {
  const { code, message } = error;
  const issues = code === "invalid_argument" ? (error.issues ?? []) : undefined;
  const body = envelope(JSON.stringify({ code, message, issues }));
  return { kind: "failure", status: STATUS_OF_CODE[code], body, error };
}

/** Only a `once` method's record is ever read of it. From the digest, its replay can throw the same again. */
function passedOn(error: unknown): Failure {
  const { digest } = error as { digest?: unknown };
  return { kind: "failure", status: CLIENT_LEFT, body: envelope(JSON.stringify({ digest })), error };
}

/** What a read of a Node stream rejects with, once we have closed that. */
const isDestroyedStream = (error: unknown) => isObject(error) && error.code === "ERR_STREAM_PREMATURE_CLOSE";

/** How an API's errors reach the application. */
export interface Reporting {
  onError: ErrorHandler | undefined;
  logger: unknown;
  /** The classes that any of its methods has in `throws`. */
  declaredErrors: ReadonlySet<Class>;
}

/** Decides what the callers of one method are told of an error, and tells the application of those that it did not expect. */
export class Failures {
  private readonly types: Class[];
  private readonly writers: ((error: unknown) => string)[];
  private readonly advised = new Set<string>();

  constructor(
    private readonly method: Method,
    private readonly title: string,
    private readonly reporting: Reporting,
  ) {
    this.types = Object.values(method.throws);
    this.writers = Object.entries(method.throws).map(([tag, type]) => {
      const write = strictly(resultWriterOf(type), `The error ${tag} of ${title}`);
      return (error) => {
        const labels = differingLabels(error as Instance, type);
        const more = labels.length ? `,"${DIFFERING}":${JSON.stringify(labels)}` : "";
        return envelope(`{${JSON.stringify(tag)}:${write(error)}}`, true, false, more);
      };
    });
  }

  async of(error: unknown, call: CallState): Promise<Failure> {
    if (call.life.isAbort(error) && !(error instanceof ApiError)) return { ...failureOfApiError(aborted()), error };
    if (call.inbound.origin.passOn?.(error)) return passedOn(error);
    const isLogged = !!this.reporting.logger;
    try {
      const declared = this.writers[indexOfClass(this.types, error)]?.(error);
      if (declared) return { kind: "failure", status: DECLARED_STATUS, body: declared, error };
    } catch (misfit) {
      return this.unexpected(misfit, call, isLogged);
    }
    if (isStoreFault(error)) {
      await this.unexpected(error, call, isLogged);
      return { ...failureOfApiError(faultForCaller()), error };
    }
    if (error instanceof ApiError) return failureOfApiError(error);
    return this.unexpected(error, call, isLogged, this.adviceOn(error));
  }

  /** Reports an error that comes after the one that the call is answered with. */
  async late(error: unknown, call: CallState): Promise<void> {
    await this.unexpected(error, call, false);
  }

  /** The same for work that was told to stop, of which only a fault is news. */
  async abandoned(error: unknown, call: CallState): Promise<void> {
    const isForCaller = error instanceof ApiError || indexOfClass(this.types, error) >= 0;
    const wasStopped = call.life.isAbort(error) || error instanceof CallEnded || isDestroyedStream(error);
    if (!isForCaller && !wasStopped && !call.inbound.origin.passOn?.(error)) await this.late(error, call);
  }

  /** For an error that looks as if it was meant for the caller: another method declares its class, or it has fields. */
  private adviceOn(error: unknown): string | undefined {
    const type = isObject(error) ? classOf(error) : undefined;
    if (!type) return undefined;
    const isDeclaredElsewhere = indexOfClass([...this.reporting.declaredErrors], error) >= 0;
    if (!isDeclaredElsewhere && !declaredFields(type).size) return undefined;
    return `${type.name} is not in the throws of ${this.title}, so its caller got a 500. Add it there`;
  }

  /** `onError` takes no advice, so that is printed, once. */
  private print(error: unknown, advice: string | undefined): void {
    if (!this.reporting.onError) return printError(this.title, advice ? `failed (${advice})` : "failed", error);
    if (advice && !this.advised.has(advice)) console.error("class-remoting: %s", advice);
    if (advice) this.advised.add(advice);
  }

  private async unexpected(error: unknown, call: Call, isLogged: boolean, advice?: string): Promise<Failure> {
    const { onError } = this.reporting;
    const failure = (body: string): Failure => ({ kind: "failure", status: 500, body, error, advice });
    if (!isLogged) this.print(error, advice);
    try {
      const verdict: unknown = await onError?.(error, call);
      if (typeof verdict === "object" && verdict && PROPAGATED in verdict)
        return failure(envelope(propagatedJson(verdict[PROPAGATED])));
    } catch (second) {
      printError(this.title, "failed, and so did onError", new AggregateError([error, second]));
    }
    // The spelling is Fable.Remoting's, whose users may match on it.
    const text = JSON.stringify(`Error occured while running the function ${this.method.name}`);
    return failure(envelope(text, !!onError, true));
  }
}
