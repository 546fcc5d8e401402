// Load over raw sockets. On two cores a full HTTP client costs more than the faster servers do, and would be what is measured.
import { connect } from "node:net";

const CONNECTIONS = 32;
const LAST_CHUNK = Buffer.from("\r\n0\r\n\r\n");
const scratch = Buffer.alloc(1 << 20);

/** Keeps one request in flight on each connection for a time, and gives the answers a second. Any status but 200 fails it. */
export async function load(port: number, path: string, body: string, milliseconds: number): Promise<number> {
  const request = Buffer.from(
    `POST ${path} HTTP/1.1\r\nHost: 127.0.0.1:${port}\r\nContent-Type: application/json\r\nContent-Length: ${Buffer.byteLength(body)}\r\n\r\n${body}`,
  );
  const started = performance.now();
  let answers = 0;

  const connection = () =>
    new Promise<void>((resolve, reject) => {
      /** The bytes still to come: 0 between answers, and Infinity within a chunked one. */
      let left = 0;
      let tail = Buffer.alloc(0);
      function onData(size: number): boolean {
        const data = scratch.subarray(0, size);
        if (left === 0) {
          const end = data.indexOf("\r\n\r\n");
          const head = data.toString("latin1", 0, end);
          if (!head.startsWith("HTTP/1.1 200")) socket.destroy(new Error(`${path} answered: ${head}`));
          left = end + 4 + Number(/content-length: (\d+)/i.exec(head)?.[1] ?? Infinity);
        }
        left -= size;
        if (left === Infinity) {
          tail = Buffer.concat([tail, data.subarray(-LAST_CHUNK.length)]).subarray(-LAST_CHUNK.length);
          if (tail.equals(LAST_CHUNK)) left = 0;
        }
        if (left > 0) return true;
        answers++;
        if (performance.now() - started < milliseconds) socket.write(request);
        else socket.end(resolve);
        return true;
      }
      const socket = connect({ port, host: "127.0.0.1", noDelay: true, onread: { buffer: scratch, callback: onData } });
      socket.setTimeout(20_000, () => socket.destroy(new Error(`${path} gave no answer`)));
      socket.on("error", reject).write(request);
    });

  await Promise.all(Array.from({ length: CONNECTIONS }, connection));
  return (answers / (performance.now() - started)) * 1000;
}
