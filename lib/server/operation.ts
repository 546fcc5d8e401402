import type { Method } from "../contract/describe.js";
import { resultWriterOf } from "../wire/json/results.js";
import type { Format } from "../wire/protocol.js";
import type { Tracing } from "../wire/tracing.js";
import { argumentsReader } from "./arguments.js";
import type { Call, Middleware } from "./call.js";
import type { CallState, MethodWrapper, Target } from "./call-state.js";
import { Failures, type Reporting } from "./failure.js";
import type { Input, Origin } from "./inbound.js";
import type { Life } from "./life.js";
import type { Limits } from "./limits.js";
import type { Logger } from "./log.js";
import { AnswerRoom } from "./memory/answer-room.js";
import { resultEncoder, strictly } from "./result.js";
import type { Traffic } from "./traffic.js";

export type Implementation = Partial<Record<string, (...args: unknown[]) => unknown>>;

/** What all the methods of one API share. */
export interface Settings extends Reporting, Traffic {
  logger: Logger | undefined;
  format: Format | undefined;
  timeout: number | undefined;
  limits: Limits;
  tracing: Tracing | undefined;
}

function compile(method: Method, title: string, settings: Settings) {
  const { format, limits, decoding, lifetime } = settings;
  return {
    readArguments: argumentsReader(method, limits, decoding),
    encodeResult: resultEncoder(method, title, format),
    encodeItem: strictly(resultWriterOf(method.returns), `An item of ${title}`),
    circumstances: { failures: new Failures(method, title, settings), lifetime },
  };
}

/** One method of one service, with all that calling it takes. */
export class Operation implements Target {
  /** `Service.method`, for messages. */
  readonly title: string;
  readonly middleware: Middleware[] = [];
  readonly answerRoom: AnswerRoom;
  private compiled: ReturnType<typeof compile> | undefined;

  constructor(
    readonly path: string,
    readonly service: string,
    readonly method: Method,
    readonly settings: Settings,
    readonly implementationFor: (call: Call) => Implementation | PromiseLike<Implementation>,
    readonly wrapper: MethodWrapper | undefined,
  ) {
    this.answerRoom = new AnswerRoom(settings.budget);
    this.title = `${service}.${method.name}`;
  }

  readArguments(input: Input, life: Life, origin: Origin): unknown[] | Promise<unknown[]> {
    return this.steps.readArguments(input, life, origin);
  }

  report(fault: unknown, call: CallState): void {
    void this.steps.circumstances.failures.late(fault, call);
  }

  /** Made on the first call, so that an API of thousands of methods starts quickly. */
  get steps() {
    return (this.compiled ??= compile(this.method, this.title, this.settings));
  }
}
