// A stream is a run of server-sent events. Each item is an unnamed event that holds its JSON.
// The last event is `end`, or `error` with a failure's body and status. Without one, the stream was cut.

export const KEEP_ALIVE = ":\n\n";
export const END_EVENT = "event: end\ndata: null\n\n";

/** Goes in front of an item or a comment. */
export const cursorLine = (cursor: string) => `id: ${encodeURIComponent(cursor)}\n`;

export const itemEvent = (json: string) => `data: ${json}\n\n`;

export const errorEvent = (status: number, envelope: string) =>
  `event: error\ndata: {"status":${status},${envelope.slice(1)}\n\n`;
