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
import type { Input } from "../inbound.js";
import type { Limits } from "../limits.js";
import type { ApiTable } from "../table.js";
import { refuseCrossSite } from "./admit.js";
import { BatchAnswers } from "./batch-answers.js";
import { inputOf, readBody } from "./body.js";
import { EVENT_HEADERS } from "./event-stream.js";
import { type Endpoint, type HostRequest, type HostResponse, refusalOf } from "./host.js";
import { notFound } from "./lookup.js";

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
function callsIn(input: Input, mostCalls: number, limits: Limits): BatchedCall[] {
  if (!("text" in input)) throw invalid("it must be JSON");
  const report = new Report(limits);
  let calls: unknown;
  try {
    calls = parseWithin(input.text, report, false, 3);
  } catch (error) {
    throw error instanceof JsonError ? invalid(`it cannot be read as JSON: ${error.message}`) : error;
  }
  if (!report.exhausted) {
    if (!Array.isArray(calls) || !calls.length) throw invalid("it must be an array of calls");
    if (calls.length > mostCalls) throw invalid(`it has more than ${mostCalls} calls (batch.calls)`);
    if (!calls.every(isBatchedCall)) throw invalid("each call must have a path and a body, both as strings");
    if (isLarge(input.text, report)) for (const { body } of calls) report.spend(measureJson(body).cost);
  }
  if (report.exhausted) throw invalid(`it holds more than ${limits.values} values (limits.values)`);
  return calls as BatchedCall[];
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
    const { lifetime } = this.table.settings;
    const response = await this.read(request).then(
      (calls) => this.run(calls, request),
      (error: unknown) => refusalOf(error instanceof ApiError ? error : invalid("its body cannot be read")),
    );
    if (response.status === STATUS_OF_CODE.method_not_allowed) response.headers.allow = "POST";
    return { ...response, isLast: lifetime.closed };
  }

  private async read(request: HostRequest): Promise<BatchedCall[]> {
    const { limits } = this.table.settings;
    if (request.verb !== "POST") throw new ApiError("method_not_allowed", "A batch takes POST");
    refuseCrossSite(request.headers);
    if (!isJsonType(request.headers["content-type"]))
      throw new ApiError("unsupported_media_type", "A batch must have the header Content-Type: application/json");
    const input = inputOf(await readBody(request, limits), request.headers, limits, { inputBytes: 0 });
    return callsIn(input, this.mostCalls, limits);
  }

  private async run(calls: BatchedCall[], outer: HostRequest): Promise<HostResponse> {
    const answers = new BatchAnswers(calls.length);
    const headers = headersOfCalls(outer.headers);
    const pool = { spent: 0 };
    outer.onLeave?.(() => void answers.cancel());
    calls.forEach(({ path, body, key, trace }, id) => {
      let isAnswered = false;
      const request: HostRequest = {
        host: outer.host,
        native: outer.native,
        extra: outer.extra,
        standIns: outer.standIns,
        shared: { by: "a batch", trace },
        verb: "POST",
        headers: key === undefined ? headers : { ...headers, [KEY_HEADER]: key },
        readBody: () => ({ text: body, isExact: true, pool }),
        hasLeft: () => answers.readerLeft && !isAnswered,
        onLeave: (listener) => answers.onLeave(listener),
      };
      void this.answer(path, request).then((response) => {
        isAnswered = true;
        answers.add(id, response);
      });
    });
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
