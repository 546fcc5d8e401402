import type { FastifyPluginCallback, FastifyReply, FastifyRequest } from "fastify";
import { type Api, tableOf } from "../server/api.js";
import { hostProvider } from "../server/call.js";
import { type Endpoint, isStreamed } from "../server/host.js";
import { asBuffer, NodeRequest, sendStream } from "./node-io.js";

/** Provides Fastify's request, with what its hooks and decorators added. */
export const fastifyRequest = hostProvider<FastifyRequest>("fastify");

const VERBS = ["GET", "HEAD", "POST", "PUT", "PATCH", "DELETE", "OPTIONS"];

async function serve(endpoint: Endpoint, request: FastifyRequest, reply: FastifyReply): Promise<FastifyReply> {
  const neutral = new NodeRequest("fastify", request, request.raw, reply.raw, request);
  const { status, headers, body } = await endpoint.serve(neutral);
  await neutral.drained();
  for (const [name, value] of Object.entries(headers)) {
    // Fastify adds to Set-Cookie by itself, and replaces any other header.
    reply.header(name, name === "vary" ? [reply.getHeader(name) ?? [], value].flat().join(", ") : value);
  }
  if (!isStreamed(body)) return reply.code(status).send(body instanceof Uint8Array ? asBuffer(body) : body);
  reply.hijack();
  for (const [name, value] of Object.entries(reply.getHeaders()))
    if (value !== undefined) reply.raw.setHeader(name, value);
  reply.raw.writeHead(status);
  await sendStream(body, reply.raw);
  return reply;
}

/**
 * A Fastify plugin. It reads its own bodies, and leaves the parsers of other routes as they are.
 *
 * ```ts
 * await fastify.register(toFastify(api), { prefix: "/api" });
 * ```
 */
export function toFastify(api: Api): FastifyPluginCallback {
  const { endpoints } = tableOf(api);
  return (fastify, _options, done) => {
    fastify.removeAllContentTypeParsers();
    fastify.addContentTypeParser("*", (_request, _payload, parsed) => parsed(null));
    for (const endpoint of endpoints.values()) {
      // The docs page has second spellings of its paths, which a router that ignores slashes takes for duplicates.
      const plain = endpoint.path.replace(/^\/(?=\/)|(?<=.)\/$/, "");
      if (plain !== endpoint.path && endpoints.has(plain)) continue;
      fastify.route({
        method: VERBS.filter((verb) => endpoint.takes(verb)),
        url: endpoint.path.replaceAll(":", "::"),
        exposeHeadRoute: false,
        handler: (request, reply) => serve(endpoint, request, reply),
      });
    }
    done();
  };
}
