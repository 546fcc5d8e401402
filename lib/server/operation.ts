import type { Method } from "../contract/describe.js";
import { resultWriterOf } from "../wire/json/results.js";
import type { Format } from "../wire/protocol.js";
import type { Tracing } from "../wire/tracing.js";
import { argumentsReader } from "./arguments.js";
import type { Call, Middleware } from "./call.js";
import type { CallState, Target } from "./call-state.js";
import { type ErrorHandler, Failures } from "./failure.js";
import type { Input } from "./inbound.js";
import type { Lifetime } from "./lifetime.js";
import type { Limits } from "./limits.js";
import type { Logger } from "./log.js";
import { resultEncoder, strictly } from "./result.js";
import type { Once } from "./store/once.js";

export type Implementation = Partial<Record<string, (...args: unknown[]) => unknown>>;

/** What all the methods of one API share. */
export interface Settings {
  onError: ErrorHandler | undefined;
  logger: Logger | undefined;
  format: Format | undefined;
  timeout: number | undefined;
  limits: Limits;
  lifetime: Lifetime;
  tracing: Tracing | undefined;
  once: Once | undefined;
}

function compile(method: Method, title: string, { format, limits, onError, logger }: Settings) {
  return {
    readArguments: argumentsReader(method, limits),
    encodeResult: resultEncoder(method, title, format),
    encodeItem: strictly(resultWriterOf(method.returns), `An item of ${title}`),
    failures: new Failures(method, title, onError, !!logger),
  };
}

/** One method of one service, with all that calling it takes. */
export class Operation implements Target {
  /** `Service.method`, for messages. */
  readonly title: string;
  readonly middleware: Middleware[] = [];
  private compiled: ReturnType<typeof compile> | undefined;

  constructor(
    readonly path: string,
    readonly service: string,
    readonly method: Method,
    readonly settings: Settings,
    readonly implementationFor: (call: Call) => Implementation | PromiseLike<Implementation>,
  ) {
    this.title = `${service}.${method.name}`;
  }

  readArguments(input: Input, call: Pick<CallState, "abandoned">): unknown[] | Promise<unknown[]> {
    return this.steps.readArguments(input, call);
  }

  /** Made on the first call, so that an API of thousands of methods starts quickly. */
  get steps() {
    return (this.compiled ??= compile(this.method, this.title, this.settings));
  }
}
