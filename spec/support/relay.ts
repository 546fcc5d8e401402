import { once } from "node:events";
import { connect, createServer } from "node:net";
import { atExit } from "./hooks.js";

/** A link to a port, which a spec can cut. With `losesReplies`, the next reply cuts it, after Redis has done the work. */
export async function relayTo(port) {
  const sockets = new Set();
  const link = { isUp: true, losesReplies: false, host: "127.0.0.1", port: 0, cut, freeze };
  function cut() {
    link.isUp = link.losesReplies = false;
    for (const socket of sockets) socket.destroy();
  }
  /** The connections that are open now pass nothing more, and do not close. */
  function freeze() {
    for (const socket of sockets) socket.unpipe().removeAllListeners("data").pause();
  }
  const server = createServer((near) => {
    if (!link.isUp) return void near.destroy();
    const far = connect(port, link.host);
    for (const socket of [near, far]) {
      sockets.add(socket.setNoDelay().on("error", () => undefined));
      socket.on("close", () => [near, far].forEach((end) => (sockets.delete(end), end.destroy())));
    }
    near.pipe(far);
    far.on("data", (reply) => (link.losesReplies ? cut() : near.write(reply)));
  }).listen(0, link.host);
  await once(server, "listening");
  atExit(() => (cut(), server.close()));
  link.port = server.address().port;
  return link;
}
