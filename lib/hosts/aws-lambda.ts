import { Buffer } from "node:buffer";
import { STATUS_CODES } from "node:http";
import type { ALBEvent, APIGatewayProxyEvent, APIGatewayProxyEventV2 } from "aws-lambda";
import type { Api } from "../server/api.js";
import { hostProvider } from "../server/call.js";
import type { HostBody, HostResponse } from "../server/host.js";
import { lookup, type MountOptions, notFound, refuseStreams } from "../server/lookup.js";
import { toBase64 } from "../wire/base64.js";

type LambdaEvent = APIGatewayProxyEvent | APIGatewayProxyEventV2 | ALBEvent;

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

function headersOf(event: LambdaEvent): Record<string, string> {
  const all: Record<string, string | string[] | undefined> = {
    ...event.headers,
    ...("rawPath" in event ? { cookie: event.cookies ?? event.headers.cookie } : event.multiValueHeaders),
  };
  return Object.fromEntries(
    Object.entries(all).flatMap(([given, values]) => {
      const name = given.toLowerCase();
      return values === undefined ? [] : [[name, [values].flat().join(name === "cookie" ? "; " : ", ")]];
    }),
  );
}

function bodyOf({ body, isBase64Encoded }: LambdaEvent): HostBody {
  return isBase64Encoded ? { chunks: [Buffer.from(body ?? "", "base64")] } : { text: body ?? "" };
}

/** With single-value headers a load balancer takes each name once, but it tells `set-cookie` from `Set-cookie`. */
function inCase(name: string, variant: number): string {
  let bit = 0;
  return name.replace(/[a-z]/g, (letter) => ((variant >> bit++) & 1 ? letter.toUpperCase() : letter));
}

function resultOf(event: LambdaEvent, { status, headers: all, body = "" }: HostResponse): LambdaResult {
  const isBase64Encoded = body instanceof Uint8Array;
  const result = { statusCode: status, body: isBase64Encoded ? toBase64(body) : (body as string), isBase64Encoded };
  const { "set-cookie": setCookie = [], ...others } = all;
  const cookies = [setCookie].flat();
  const headers = Object.fromEntries(
    Object.entries(others).map(([name, values]) => [name, [values].flat().join(", ")]),
  );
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
): (event: LambdaEvent) => Promise<LambdaResult> {
  refuseStreams(api, "this Lambda handler buffers its responses. Serve that contract from another host");
  const find = lookup(api, basePath);
  return async (event) => {
    const [verb, path] =
      "rawPath" in event ? [event.requestContext.http.method, event.rawPath] : [event.httpMethod, event.path];
    if (!verb) throw new TypeError("Expected an HTTP event from API Gateway, a function URL or a load balancer");
    // An HTTP API leaves a named stage in the path.
    const stage = "stage" in event.requestContext ? `/${event.requestContext.stage}/` : undefined;
    const endpoint =
      find(verb, path) ?? (stage && path.startsWith(stage) ? find(verb, path.slice(stage.length - 1)) : undefined);
    const request = {
      host: "aws-lambda",
      native: event,
      verb,
      headers: headersOf(event),
      readBody: () => bodyOf(event),
    };
    return resultOf(event, endpoint ? await endpoint.serve(request) : notFound());
  };
}
