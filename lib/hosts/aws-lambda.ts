import { Buffer } from "node:buffer";
import { STATUS_CODES } from "node:http";
import { Readable, type Writable } from "node:stream";
import { pipeline } from "node:stream/promises";
import type { Context } from "aws-lambda";
import { isBytes } from "../schema/kinds.js";
import { type HostResponse, isStreamed, type StreamedBody } from "../server/http/host.js";
import { type MountOptions, refuseStreams } from "../server/http/lookup.js";
import { hostProvider } from "../server/provider.js";
import type { Api } from "../server/table.js";
import { GRACE_MS } from "../server/waiting.js";
import { toBase64 } from "../wire/base64.js";
import { eventServer, type LambdaEvent } from "./lambda-events.js";
import { LambdaOutlet } from "./lambda-outlet.js";
import { asBuffer, EventReadable, slicesOf } from "./node-stream.js";

type LambdaResult = {
  statusCode: number;
  statusDescription?: string;
  headers?: Record<string, string>;
  multiValueHeaders?: Record<string, string[]>;
  cookies?: string[];
  body: string;
  isBase64Encoded: boolean;
};

/** Provides the event, with its `requestContext` and so any authorizer's claims. */
export const lambdaEvent = hostProvider<LambdaEvent>("aws-lambda");

/** Provides Lambda's context, with the request's id and the time that is left. */
export const lambdaContext = hostProvider<Context>("aws-lambda", "extra");

function splitHeaders({ "set-cookie": cookies = [], ...others }: HostResponse["headers"]) {
  const headers = Object.entries(others).map(([name, values]) => [name, [values].flat().join(", ")] as const);
  return { headers: Object.fromEntries(headers), cookies: [cookies].flat() };
}

/** With single-value headers a load balancer takes each name once, but it tells `set-cookie` from `Set-cookie`. */
function inCase(name: string, variant: number): string {
  let bit = 0;
  return name.replace(/[a-z]/g, (letter) => ((variant >> bit++) & 1 ? letter.toUpperCase() : letter));
}

function resultOf(event: LambdaEvent, { status, headers: all, body = "" }: HostResponse): LambdaResult {
  const isBase64Encoded = isBytes(body);
  const result = { statusCode: status, body: isBase64Encoded ? toBase64(body) : (body as string), isBase64Encoded };
  const { headers, cookies } = splitHeaders(all);
  if ("rawPath" in event) return { ...result, headers, cookies };
  if (!("elb" in event.requestContext))
    return { ...result, headers, multiValueHeaders: cookies.length ? { "set-cookie": cookies } : {} };

  // A load balancer reads only the form of headers that it sent.
  const statusDescription = `${status} ${STATUS_CODES[status] ?? "Unknown"}`;
  if (event.multiValueHeaders) {
    return {
      ...result,
      statusDescription,
      multiValueHeaders: Object.fromEntries(Object.entries(all).map(([name, values]) => [name, [values].flat()])),
    };
  }
  cookies.forEach((cookie, index) => (headers[inCase("set-cookie", index)] = cookie));
  return { ...result, statusDescription, headers };
}

/**
 * A handler for API Gateway (REST and HTTP APIs), function URLs and Application Load Balancers.
 *
 * ```ts
 * export const handler = toLambdaHandler(api);
 * ```
 */
export function toLambdaHandler(
  api: Api,
  { basePath }: MountOptions = {},
): (event: LambdaEvent, context?: unknown) => Promise<LambdaResult> {
  refuseStreams(api, "this Lambda handler buffers its responses. Use toLambdaStreamHandler");
  const serve = eventServer(api, basePath, true);
  return async (event, context) => resultOf(event, await serve(event, context));
}

type StreamHandler = (event: LambdaEvent, responseStream: Writable, context: Context) => Promise<void>;

/** What Lambda's Node runtime puts on the global object. */
interface LambdaGlobal {
  streamifyResponse(handler: StreamHandler): StreamHandler;
  HttpResponseStream: { from(stream: Writable, prelude: object): Writable };
}

const lambdaGlobal = () => (globalThis as { awslambda?: unknown }).awslambda as LambdaGlobal | undefined;

/** It fails only if the response was dropped, and then there is nobody to tell. */
const send = (body: Readable, stream: Writable) => pipeline(body, stream).catch(() => undefined);

/** Lambda is not told that a client has left, and stops the function at its timeout. Providers must be disposed before then. */
async function sendEvents(body: StreamedBody, stream: Writable, context: Partial<Context> | undefined): Promise<void> {
  const left = context?.getRemainingTimeInMillis?.();
  const timer = left && setTimeout(() => void body.close(), Math.max(left - 2 * GRACE_MS, left / 2));
  await send(new EventReadable(body), stream);
  clearTimeout(timer);
  await body.cancel();
}

function sendWhole(body: string | Uint8Array, stream: Writable): Promise<void> {
  const bytes = typeof body === "string" ? Buffer.from(body) : asBuffer(body);
  // The status and the headers leave with the first write(), and not with end().
  return send(Readable.from(bytes.length ? slicesOf(bytes) : [""]), stream);
}

/**
 * A handler that streams its responses, for a function URL with the invoke mode `RESPONSE_STREAM`, or a REST API with the
 * transfer mode `STREAM`.
 *
 * ```ts
 * export const handler = toLambdaStreamHandler(api);
 * ```
 */
export function toLambdaStreamHandler(api: Api, { basePath }: MountOptions = {}): StreamHandler {
  const serve = eventServer(api, basePath, false);
  const handler: StreamHandler = async (event, responseStream, context) => {
    const runtime = lambdaGlobal();
    if (!runtime) throw new TypeError("toLambdaStreamHandler needs the global awslambda of Lambda's Node.js runtime");
    const outlet = new LambdaOutlet(responseStream);
    try {
      const { status, headers, body = "" } = await serve(event, context, outlet);
      const stream = runtime.HttpResponseStream.from(responseStream, { statusCode: status, ...splitHeaders(headers) });
      await (isStreamed(body) ? sendEvents(body, stream, context) : sendWhole(body, stream));
    } finally {
      outlet.markSent();
    }
  };
  // Outside Lambda the module must still load, for tests and for the class-remoting command.
  return lambdaGlobal()?.streamifyResponse(handler) ?? handler;
}
