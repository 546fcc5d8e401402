import type { Readable } from "node:stream";
import type { FastifyPluginCallback, FastifyReply, FastifyRequest } from "fastify";
import { isUsable, unusablePeer } from "../contract/peers.js";
import { isBytes } from "../schema/kinds.js";
import { type Endpoint, type HostResponse, isStreamed, type Outlet, yieldsToHost } from "../server/http/host.js";
import { hostProvider } from "../server/provider.js";
import { type Api, tableOf } from "../server/table.js";
import { NodeRequest } from "./node-io.js";
import { asBuffer, readableFor } from "./node-stream.js";
import { upgradedOn } from "./upgraded.js";

/** Provides Fastify's request, with what its hooks and decorators added. */
export const fastifyRequest = hostProvider<FastifyRequest>("fastify");

const VERBS = ["GET", "HEAD", "POST", "PUT", "PATCH", "DELETE", "OPTIONS"];

function setReplyHeaders(reply: FastifyReply, headers: HostResponse["headers"]): void {
  for (const [name, value] of Object.entries(headers)) {
    if (yieldsToHost(name, value) && reply.hasHeader(name)) continue;
    // Fastify adds to Set-Cookie by itself, and replaces any other header.
    reply.header(name, name === "vary" ? [reply.getHeader(name) ?? [], value].flat().join(", ") : value);
  }
}

/** What one registration of the plugin is serving. */
class Mount {
  /** Each request's body, as `preParsing` hooks left it. */
  readonly payloads = new WeakMap<FastifyRequest, Readable>();
  /** Closes each answer that is leaving. */
  private readonly closers = new Set<() => Promise<void>>();
  private closed = false;

  async serve(endpoint: Endpoint, request: FastifyRequest, reply: FastifyReply): Promise<FastifyReply> {
    const neutral = new NodeRequest("fastify", request, request.raw, reply.raw, request, this.payloads.get(request));
    const answer = await endpoint.serve(neutral);
    const { status, headers, body, close } = answer;
    answer.isLast ||= this.closed;
    await neutral.prepare(answer);
    if (close) this.closeWithServer(close, neutral.outlet);
    setReplyHeaders(reply.code(status), headers);
    if (isStreamed(body)) return reply.send(readableFor(body, neutral.outlet));
    return reply.send(isBytes(body) ? asBuffer(body) : body);
  }

  private closeWithServer(close: () => Promise<void>, outlet: Outlet): void {
    if (this.closed) return void close();
    this.closers.add(close);
    outlet.onDone(() => this.closers.delete(close));
  }

  /** Ends this server's streams only, since tests serve one API from many servers. */
  async close(): Promise<void> {
    this.closed = true;
    await Promise.all([...this.closers].map((close) => close()));
  }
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
    if (!isUsable("fastify", fastify.version)) return done(unusablePeer("fastify", fastify.version));
    const mount = new Mount();
    fastify.removeAllContentTypeParsers();
    fastify.addContentTypeParser("*", (request, payload, parsed) => {
      // Reading may begin after middleware has waited, and must then find the error there.
      if (payload !== request.raw)
        mount.payloads.set(
          request,
          payload.on("error", () => undefined),
        );
      parsed(null);
    });
    fastify.addHook("preClose", () => {
      upgradedOn(fastify.server).drain();
      return mount.close();
    });
    for (const endpoint of endpoints.values()) {
      // The docs page has second spellings of its paths, which a router that ignores slashes takes for duplicates.
      const plain = endpoint.path.replace(/^\/(?=\/)|(?<=.)\/$/, "");
      if (plain !== endpoint.path && endpoints.has(plain)) continue;
      fastify.route({
        method: VERBS.filter((verb) => endpoint.takes(verb)),
        url: endpoint.path.replaceAll(":", "::"),
        exposeHeadRoute: false,
        handler: (request, reply) => mount.serve(endpoint, request, reply),
      });
    }
    done();
  };
}
