import type { Method } from "../contract/describe.js";
import { JSON_TYPE } from "../wire/protocol.js";
import { admit } from "./admit.js";
import { argumentsReader } from "./arguments.js";
import { payloadOf, readBody } from "./body.js";
import { type Call, CallState } from "./call.js";
import { byteLength } from "./chunks.js";
import { CLIENT_LEFT, declaredErrorWriter, fail, type Failure, succeed } from "./failure.js";
import type { Endpoint, HostRequest, HostResponse } from "./host.js";
import { log } from "./log.js";
import { runMiddleware } from "./middleware.js";
import type { Settings } from "./options.js";
import { respond, resultResponder } from "./result.js";
import { streamResponder } from "./stream.js";

export type Implementation = Partial<Record<string, (...args: unknown[]) => unknown>>;

const codecOf = ({ method, title, settings }: Pick<Route, "method" | "title" | "settings">) => ({
  readArguments: argumentsReader(method),
  respond: method.streams ? streamResponder(method, title) : resultResponder(method, title, settings.format),
  writeDeclaredError: declaredErrorWriter(method, title),
});

type Codec = ReturnType<typeof codecOf>;

/** One method of one service, ready to answer. `serve` is the whole life of a call. */
export class Route implements Endpoint {
  /** `Service.method`, for messages. */
  readonly title: string;
  private compiled: Codec | undefined;

  constructor(
    readonly path: string,
    readonly service: string,
    readonly method: Method,
    readonly settings: Settings,
    private readonly implementationFor: (call: Call) => Implementation | PromiseLike<Implementation>,
  ) {
    this.title = `${service}.${method.name}`;
  }

  /** Made on the first call, so that an API of thousands of methods starts quickly. */
  get codec(): Codec {
    return (this.compiled ??= codecOf(this));
  }

  /** OPTIONS is left to the host's CORS middleware. */
  takes(verb: string): boolean {
    return verb !== "OPTIONS";
  }

  // Each `await` costs a turn of the microtask queue, so steps that are usually synchronous are awaited only if they must be.
  private readonly invoke = async (call: CallState): Promise<unknown> => {
    const payload = payloadOf(await readBody(call), call);
    const built = this.implementationFor(call);
    const implementation = (typeof built.then === "function" ? await built : built) as Implementation;
    const read = this.codec.readArguments(payload, call);
    const args = Array.isArray(read) ? read : await read;
    const method = implementation[this.method.key];
    if (typeof method !== "function")
      throw new TypeError(`The implementation that fromContext gave has no method ${this.method.key}`);
    return await method.apply(implementation, args);
  };

  async serve(request: HostRequest): Promise<HostResponse> {
    const { middleware, logger } = this.settings;
    const call = new CallState(this, request, logger ? performance.now() : 0);
    let response: HostResponse | undefined;
    let failure: Failure | undefined;
    try {
      admit(call);
      response = this.codec.respond(
        await (middleware.length ? runMiddleware(middleware, call, this.invoke) : this.invoke(call)),
        call,
      );
      // A stream ends its own call.
      if (this.method.streams) return response;
      const ending = succeed(call);
      if (ending) failure = await ending;
    } catch (error) {
      failure = await fail(error, call);
    }
    if (failure) response = respond(failure.status === CLIENT_LEFT ? 400 : failure.status, JSON_TYPE, failure.body);
    const answer = response as HostResponse & { body?: string | Uint8Array };
    call.draft?.applyTo(answer, !failure);
    if (logger) log(call, failure?.status ?? answer.status, byteLength(answer.body ?? ""), failure);
    return answer;
  }
}
