import { isDownload } from "../../contract/describe.js";
import { byteLength } from "../../wire/bytes.js";
import { BYTES_TYPE, type Format, JSON_TYPE, MARKED_BYTES_TYPE, PROXY_HEADER } from "../../wire/protocol.js";
import type { EncodedResult } from "../answer.js";
import type { Operation } from "../operation.js";
import { type Outcome, runCall } from "../pipeline.js";
import type { ResponseDraft } from "../response.js";
import { Delivery } from "./delivery.js";
import { EVENT_HEADERS, EventStream } from "./event-stream.js";
import { DEFAULT_CHALLENGE, type Endpoint, type HostRequest, type HostResponse, isStreamed, respond } from "./host.js";
import { HttpInbound } from "./inbound.js";

const OWN_HEADERS = new Set(["content-type", "content-length", "transfer-encoding"]);
/** The host's middleware may have set these too, and its values must stay. */
const ADDITIVE_HEADERS = new Set(["set-cookie", "vary"]);

function applyDraft(draft: ResponseDraft, response: HostResponse, succeeded: boolean): void {
  const { headers } = response;
  for (const [name, values] of draft.entries()) {
    // A failure must not be cached for as long as the result would have been.
    if (OWN_HEADERS.has(name) || (!succeeded && name === "cache-control")) continue;
    headers[name] = ADDITIVE_HEADERS.has(name) ? [headers[name] ?? [], values].flat() : values.join(", ");
  }
  if (!succeeded) return;
  response.status = draft.status;
  if (draft.allowsBody) return;
  response.body = undefined;
  delete headers["content-type"];
}

async function withoutBody(response: HostResponse, { answer }: Outcome): Promise<HostResponse> {
  const { body } = response;
  if (answer.kind === "stream") await answer.stream.skip();
  else if (body !== undefined && !isStreamed(body))
    response.headers["content-length"] = String(response.bodyBytes ?? byteLength(body));
  return { ...response, body: undefined };
}

/** One method, over HTTP. */
export class MethodEndpoint implements Endpoint {
  readonly path: string;
  /** The request headers that choose the result's form. */
  private readonly vary: string | undefined;

  constructor(private readonly operation: Operation) {
    this.path = operation.path;
    if (isDownload(operation.method)) this.vary = `accept, ${PROXY_HEADER}`;
    else if (operation.settings.format) this.vary = "accept";
  }

  /** OPTIONS is left to the host's CORS middleware. */
  takes(verb: string): boolean {
    return verb !== "OPTIONS";
  }

  async serve(request: HostRequest): Promise<HostResponse> {
    // A batch or a socket delivers its calls' answers itself.
    const delivery = request.shared ? undefined : new Delivery(this.operation.settings, request);
    const inbound = new HttpInbound(request, this.operation);
    const outcome = await runCall(this.operation, inbound);
    let response = this.responseTo(outcome, inbound);
    if (outcome.draft) applyDraft(outcome.draft, response, outcome.answer.kind !== "failure");
    if (response.status === 401) response.headers["www-authenticate"] ??= DEFAULT_CHALLENGE;
    if (request.verb === "HEAD") response = await withoutBody(response, outcome);
    return delivery ? delivery.start(response) : response;
  }

  private responseTo({ answer }: Outcome, inbound: HttpInbound): HostResponse {
    switch (answer.kind) {
      case "result": {
        const response = respond(200, this.typeOf(answer.result, inbound), answer.result.body, answer.bodyBytes);
        if (this.vary) response.headers.vary = [this.vary];
        return response;
      }
      case "stream":
        return { status: 200, headers: { ...EVENT_HEADERS }, body: new EventStream(answer.stream) };
      case "failure": {
        const response = respond(answer.status, JSON_TYPE, answer.body);
        Object.assign(response.headers, inbound.refusalHeaders);
        return response;
      }
    }
  }

  private typeOf({ form }: EncodedResult, inbound: HttpInbound): string {
    if (form === "json") return JSON_TYPE;
    if (form === "binary") return (this.operation.settings.format as Format).mediaType;
    return inbound.headers.accept?.includes("msgpack") ? MARKED_BYTES_TYPE : BYTES_TYPE;
  }
}
