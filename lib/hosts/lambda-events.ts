// The events of API Gateway's REST and HTTP APIs, function URLs and load balancers.
import { Buffer } from "node:buffer";
import type { ALBEvent, APIGatewayProxyEvent, APIGatewayProxyEventV2 } from "aws-lambda";
import type { RequestHeaders } from "../server/call.js";
import type { HostResponse, Outlet } from "../server/http/host.js";
import { canInflate } from "../server/http/inflate.js";
import type { HostBody } from "../server/http/intake.js";
import { lookup, notFound } from "../server/http/lookup.js";
import type { Api } from "../server/table.js";

export type LambdaEvent = APIGatewayProxyEvent | APIGatewayProxyEventV2 | ALBEvent;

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

/** A REST API may inflate a body and keep its Content-Encoding, and passes no length to hold a text against. */
function bodyOf(event: LambdaEvent, headers: RequestHeaders): HostBody {
  const { body, isBase64Encoded } = event;
  const mayBeInflated = "resource" in event && canInflate(headers["content-encoding"] ?? "");
  if (isBase64Encoded) return { kind: "chunks", chunks: [Buffer.from(body ?? "", "base64")], mayBeInflated };
  return { kind: "text", text: body ?? "", isExact: headers["content-length"] === undefined };
}

/** The paths that an event may stand for, the likeliest first. */
function pathsOf(event: LambdaEvent): string[] {
  if ("rawPath" in event) {
    // An HTTP API leaves a named stage in the path.
    const stage = `/${event.requestContext.stage}`;
    return event.rawPath.startsWith(`${stage}/`) ? [event.rawPath, event.rawPath.slice(stage.length)] : [event.rawPath];
  }
  if (!("resource" in event)) return [event.path];
  // On a custom domain the path begins with the base path mapping, and the resource does not.
  const resource = event.resource.replace(/\{([^{}+]+)\+?\}/g, (_, name: string) => event.pathParameters?.[name] ?? "");
  const stage = `/${event.requestContext.stage}`;
  return [event.path, resource, ...(event.path.startsWith(`${stage}/`) ? [event.path.slice(stage.length)] : [])];
}

/** Answers the events of any of them. */
export function eventServer(
  api: Api,
  basePath: string | undefined,
  buffers: boolean,
): (event: LambdaEvent, context: unknown, outlet?: Outlet) => Promise<HostResponse> {
  const find = lookup(api, basePath);
  return async (event, context, outlet) => {
    const verb = "rawPath" in event ? event.requestContext.http.method : event.httpMethod;
    if (!verb) throw new TypeError("Expected an HTTP event from API Gateway, a function URL or a load balancer");
    const endpoint = pathsOf(event)
      .map((path) => find(verb, path))
      .find(Boolean);
    if (!endpoint) return notFound();
    const headers = headersOf(event);
    const readBody = () => bodyOf(event, headers);
    return endpoint.serve({
      host: "aws-lambda",
      native: event,
      extra: context,
      verb,
      headers,
      buffers,
      outlet,
      readBody,
    });
  };
}
