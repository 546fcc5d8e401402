import { ApiError, STATUS_OF_CODE } from "../../contract/api-error.js";
import { mayBeBatched } from "../../contract/describe.js";
import { measureJson } from "../../schema/json-cost.js";
import { isObject } from "../../schema/kinds.js";
import { Report } from "../../schema/report.js";
import { BATCH_ROUTE, type BatchedCall, SEND_ALONE } from "../../wire/batch.js";
import { JsonError } from "../../wire/json/parse.js";
import { isLarge, parseWithin } from "../../wire/json/parse-within.js";
import { CURSOR_HEADER, isJsonType, KEY_HEADER } from "../../wire/protocol.js";
import type { RequestHeaders } from "../call.js";
import { type Input, type Pool, textOf } from "../inbound.js";
import type { Limits } from "../limits.js";
import { Share } from "../memory/budget.js";
import { LONG_TEXT } from "../memory/decoding.js";
import type { ApiTable } from "../table.js";
import { refuseCrossSite } from "./admit.js";
import { BatchAnswers } from "./batch-answers.js";
import { BodyReader } from "./body-reader.js";
import { Delivery } from "./delivery.js";
import { EVENT_HEADERS } from "./event-stream.js";
import { type Endpoint, type HostRequest, type HostResponse, refusalOf } from "./host.js";
import type { HostBody } from "./intake.js";
import { jsonBody } from "./json-body.js";
import { notFound } from "./lookup.js";

/** The list, a call, and its trace. */
const BATCH_DEPTH = 3;

const invalid = (problem: string) => new ApiError("invalid_argument", `The batch was not run: ${problem}`);

const isFields = (value: unknown) =>
  isObject(value) && Object.values(value).every((field) => typeof field === "string");

const isBatchedCall = (call: unknown): call is BatchedCall =>
  isObject(call) &&
  typeof call.path === "string" &&
  typeof call.body === "string" &&
  (call.key === undefined || typeof call.key === "string") &&
  (call.trace === undefined || isFields(call.trace));

/** The calls of a batch's body. Throws if the batch as a whole is malformed, or past a limit. */
function callsIn(text: string, mostCalls: number, limits: Limits): BatchedCall[] {
  const report = new Report(limits);
  let calls: unknown;
  try {
    calls = parseWithin(text, report, false, Math.max(limits.depth, BATCH_DEPTH));
  } catch (error) {
    throw error instanceof JsonError ? invalid(`it cannot be read as JSON: ${error.message}`) : error;
  }
  if (!report.exhausted) {
    if (!Array.isArray(calls) || !calls.length) throw invalid("it must be an array of calls");
    if (calls.length > mostCalls) throw invalid(`it has more than ${mostCalls} calls (batch.calls)`);
    if (!calls.every(isBatchedCall)) throw invalid("each call must have a path and a body, both as strings");
    if (isLarge(text, report)) for (const { body } of calls) report.spend(measureJson(body).cost);
  }
  if (report.exhausted) throw invalid(`it holds more than ${limits.values} values (limits.values)`);
  return calls as BatchedCall[];
}

/** One call of a batch, ready to be served. */
type ReadCall = Omit<BatchedCall, "body"> & { body: HostBody };

function readCalls(input: Input, mostCalls: number, limits: Limits): ReadCall[] {
  if (input.kind === "parts") throw invalid("it must be JSON");
  const pool: Pool = { spent: 0 };
  const calls = callsIn(textOf(input), mostCalls, limits);
  return calls.map(({ path, key, trace, body }) => ({ path, key, trace, body: jsonBody(body, pool) }));
}

/** What describes the batch's own body, or would belong to one call. */
const NOT_FOR_CALLS = ["content-length", "content-encoding", KEY_HEADER, CURSOR_HEADER];

function headersOfCalls(outer: RequestHeaders): RequestHeaders {
  const kept = Object.entries(outer).filter(([name]) => !NOT_FOR_CALLS.includes(name));
  return { ...Object.fromEntries(kept), accept: "application/json" };
}

/** Runs each call of a batch as the request that it would have been alone. */
export class BatchEndpoint implements Endpoint {
  readonly path: string;

  constructor(
    private readonly table: ApiTable,
    private readonly mostCalls: number,
  ) {
    this.path = table.route(...BATCH_ROUTE);
  }

  takes(verb: string): boolean {
    return verb !== "OPTIONS";
  }

  async serve(request: HostRequest): Promise<HostResponse> {
    const { settings } = this.table;
    const delivery = new Delivery(settings, request);
    const body = new BodyReader(request, settings);
    const response = await this.read(request, body).then(
      (calls) => this.run(calls, request, () => body.release()),
      (error: unknown) => {
        body.release();
        return refusalOf(error instanceof ApiError ? error : invalid("its body cannot be read"));
      },
    );
    if (response.status === STATUS_OF_CODE.method_not_allowed) response.headers.allow = "POST";
    return delivery.start(response);
  }

  private async read(request: HostRequest, body: BodyReader): Promise<ReadCall[]> {
    const { limits, decoding } = this.table.settings;
    if (request.verb !== "POST") throw new ApiError("method_not_allowed", "A batch takes POST");
    refuseCrossSite(request.headers);
    if (!isJsonType(request.headers["content-type"]))
      throw new ApiError("unsupported_media_type", "A batch must have the header Content-Type: application/json");
    const input = await body.read();
    const read = () => readCalls(input, this.mostCalls, limits);
    return body.inputBytes > LONG_TEXT && !request.isLocal ? decoding.inTurn(body.inputBytes, read) : read();
  }

  /** `onEnded` runs when the last call has ended. */
  private async run(calls: ReadCall[], outer: HostRequest, onEnded: () => void): Promise<HostResponse> {
    // Where the host waits for all, the first answers would hold the room that the last ones wait for.
    const answers = new BatchAnswers(calls.length, outer.buffers ? undefined : new Share(this.table.settings.budget));
    const headers = headersOfCalls(outer.headers);
    outer.onLeave?.(() => void answers.cancel());
    const running = calls.map(({ path, body, key, trace }, id) => {
      let isAnswered = false;
      const request: HostRequest = {
        host: outer.host,
        native: outer.native,
        extra: outer.extra,
        standIns: outer.standIns,
        isLocal: outer.isLocal,
        mayBeNested: outer.mayBeNested,
        shared: { by: "a batch", trace },
        verb: "POST",
        headers: key === undefined ? headers : { ...headers, [KEY_HEADER]: key },
        readBody: () => body,
        hasLeft: () => answers.reader.hasLeft && !isAnswered,
        onLeave: (listener) => answers.reader.onLeave(listener),
      };
      return this.answer(path, request).then((response) => {
        isAnswered = true;
        answers.add(id, response);
      });
    });
    void Promise.all(running).then(onEnded);
    const whole = await answers.ifQuick(!!outer.buffers);
    return { status: 200, headers: { ...EVENT_HEADERS }, body: whole ?? answers };
  }

  private answer(path: string, request: HostRequest): Promise<HostResponse> {
    const operation = this.table.operations.get(path);
    if (!operation) return Promise.resolve(notFound());
    if (mayBeBatched(operation.method)) return (this.table.endpoints.get(path) as Endpoint).serve(request);
    const refusal = refusalOf(
      new ApiError("invalid_argument", `${operation.title} must be sent alone, and was not run`),
    );
    return Promise.resolve({ ...refusal, status: SEND_ALONE });
  }
}
