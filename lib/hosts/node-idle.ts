// Where middleware ends a response, we cannot have it end only when its body has left. So the server's
// `closeIdleConnections`, which `server.close()` calls too, is shown such a response as one that has not ended.
import type { Server, ServerResponse } from "node:http";
import { memoize } from "../schema/memoize.js";

/** Node goes by this property, and `writableEnded` only reads it. */
function markEnded(responses: ServerResponse[], finished: boolean): void {
  for (const response of responses) Object.assign(response, { finished });
}

const leavingOn = memoize((server: Server) => {
  const leaving = new Set<ServerResponse>();
  const closeIdleConnections = server.closeIdleConnections.bind(server);
  server.closeIdleConnections = () => {
    const ended = [...leaving].filter(({ writableEnded }) => writableEnded);
    markEnded(ended, false);
    try {
      closeIdleConnections();
    } finally {
      markEnded(ended, true);
    }
  };
  return leaving;
});

/** Keeps a response's connection from counting as idle until its body has left. */
export function keepFromIdling(response: ServerResponse): void {
  const { httpVersionMajor, socket } = response.req;
  const { server } = Object(socket) as { server?: Partial<Server> };
  if (httpVersionMajor !== 1 || !server?.closeIdleConnections || socket.destroyed) return;
  const leaving = leavingOn(server as Server);
  function forget(): void {
    leaving.delete(response);
    socket.off("close", forget);
  }
  leaving.add(response);
  response.once("close", forget);
  // A response that waits behind another is not told that their connection has closed.
  socket.once("close", forget);
}
