// Senders and readers that stop when a spec says so.
import { once } from "node:events";
import { connect } from "node:net";
import { turns } from "./clock.js";
import { sleep } from "./contracts.js";
import { atExit } from "./hooks.js";

export const MiB = 2 ** 20;

export const requestHead = (path, length, more = "") =>
  `POST ${path} HTTP/1.1\r\nHost: api\r\nContent-Type: application/json\r\nContent-Length: ${length}\r\n${more}\r\n`;

export const wholeRequest = (path, body) => requestHead(path, Buffer.byteLength(body)) + body;

/** A connection that is kept alive for as long as the server lets it. `text` gathers what it has read. */
export async function rawConnection(url) {
  const socket = connect(Number(new URL(url).port), "127.0.0.1").on("error", () => {});
  atExit(() => socket.destroy());
  const peer = { socket, text: "", closed: new Promise((resolve) => socket.once("close", resolve)) };
  socket.setEncoding("latin1").on("data", (text) => (peer.text += text));
  await once(socket, "connect");
  return peer;
}

/** Waits until a count has stopped growing. */
export async function settled(count, quietMs = 60) {
  // After a long step of the process, a timer fires before the sockets have been read.
  for (let last = -1; last !== count(); await sleep(quietMs).then(() => turns())) last = count();
  return count();
}

/** Lets a paused stream read so many bytes more, or to its end. */
export function readMore(stream, bytes) {
  return new Promise((resolve) => {
    const stop = () => resolve(stream.pause().off("data", count).off("close", stop));
    const count = (chunk) => (bytes -= chunk.length) > 0 || stop();
    if (stream.destroyed) resolve();
    else stream.on("data", count).on("close", stop).resume();
  });
}
