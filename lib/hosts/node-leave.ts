// How a Node response shows that its client has left.
import type { ServerResponse } from "node:http";

/** An HTTP/2 response has no `destroyed` of its own. */
export const isClosed = (response: ServerResponse & { stream?: { destroyed: boolean } }) =>
  (response.stream ?? response).destroyed;

export const hasLeft = (response: ServerResponse) => isClosed(response) && !response.writableEnded;

export function onLeave(response: ServerResponse, listener: () => void): void {
  const check = () => {
    if (!response.writableEnded) listener();
  };
  if (isClosed(response)) check();
  else response.once("close", check);
}
