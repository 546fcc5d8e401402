// How each AWS front end turns a request into an event, and which parts of a result it reads. The fields follow @types/aws-lambda.
import { isUtf8 } from "node:buffer";

const pathOf = ({ url }) => url.split("?")[0];
const mapped = (object, change) => Object.fromEntries(Object.entries(object).map(change));
const titled = (name) => name.replace(/\b[a-z]/g, (letter) => letter.toUpperCase());
const pairs = (headers = {}) =>
  Object.entries(headers).flatMap(([name, values]) => [values].flat().map((value) => [name, value]));

function bodyOf({ headers }, bytes, none) {
  if (!bytes.length) return { body: none, isBase64Encoded: false };
  const isText = /json|text/.test(headers["content-type"]) && !headers["content-encoding"] && isUtf8(bytes);
  return { body: bytes.toString(isText ? "utf8" : "base64"), isBase64Encoded: !isText };
}

const version2 = (stage) => ({
  toEvent(request, bytes) {
    const { cookie, ...headers } = request.headers;
    const rawPath = (stage === "$default" ? "" : `/${stage}`) + pathOf(request);
    const requestContext = { stage, http: { method: request.method, path: rawPath } };
    return {
      version: "2.0",
      routeKey: "$default",
      rawPath,
      rawQueryString: "",
      headers,
      cookies: cookie?.split("; "),
      requestContext,
      ...bodyOf(request, bytes),
    };
  },
  fromResult: ({ headers, cookies }) => pairs({ ...headers, "set-cookie": cookies }),
});

const loadBalancer = (key, wrap) => ({
  toEvent: (request, bytes) => ({
    requestContext: { elb: { targetGroupArn: "arn" } },
    httpMethod: request.method,
    path: pathOf(request),
    [key]: mapped(request.headers, ([name, value]) => [name, wrap(value)]),
    ...bodyOf(request, bytes, ""),
  }),
  fromResult(result) {
    if (!result.statusDescription.startsWith(`${result.statusCode} `))
      throw new Error("A load balancer needs statusDescription");
    return pairs(result[key]);
  },
});

/** A REST event has no Content-Length, and on a custom domain its path begins with the base path mapping. */
const rest = (mapping) => ({
  toEvent(request, bytes) {
    const headers = { ...request.headers };
    delete headers["content-length"];
    return {
      resource: "/{proxy+}",
      httpMethod: request.method,
      path: mapping + pathOf(request),
      pathParameters: { proxy: pathOf(request).slice(1) },
      headers: mapped(headers, ([name, value]) => [titled(name), value]),
      multiValueHeaders: mapped(headers, ([name, value]) => [titled(name), [value]]),
      queryStringParameters: null,
      requestContext: { stage: "prod" },
      ...bodyOf(request, bytes, null),
    };
  },
  fromResult: ({ headers, multiValueHeaders }) => pairs({ ...headers, ...multiValueHeaders }),
});

export const LAMBDA_SOURCES = {
  "REST API": rest(""),
  "REST API on a custom domain": rest("/mapped/v1"),
  "HTTP API with a named stage": version2("prod"),
  "function URL": version2("$default"),
  "load balancer": loadBalancer("headers", (value) => value),
  "load balancer, multi-value": loadBalancer("multiValueHeaders", (value) => [value]),
};
