// The streaming side of Lambda's Node runtime, after aws-lambda-nodejs-runtime-interface-client. Like that one, it sends
// the status and the headers only when write() is first called, and not on end().
import { Writable } from "node:stream";

const STREAMING = Symbol.for("aws.lambda.runtime.handler.streaming");

const awslambda = {
  streamifyResponse: (handler) => Object.assign(handler, { [STREAMING]: "response" }),
  HttpResponseStream: { from: (stream, prelude) => Object.assign(stream, { prelude: JSON.stringify(prelude) }) },
};

/** Makes a handler as a function's module would, when the runtime has set its global. */
export function inLambda(makeHandler) {
  globalThis.awslambda = awslambda;
  const handler = makeHandler();
  if (!handler[STREAMING]) throw new Error("The runtime would take this for a handler that buffers");
  return handler;
}

/** The stream that a handler is given. Without a prelude, a function URL answers 200 with no headers. */
export function responseStreamTo(response) {
  const stream = new Writable({
    write: (chunk, _, done) => void response.write(chunk, () => done()),
    final: (done) => void (response.end(), done()),
  });
  const write = stream.write.bind(stream);
  stream.write = (...args) => {
    if (!response.headersSent) {
      const { statusCode, headers, cookies } = JSON.parse(stream.prelude);
      response.writeHead(statusCode, { ...headers, "set-cookie": cookies });
    }
    return write(...args);
  };
  return stream;
}
