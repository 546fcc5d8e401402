// What a client does everywhere but in a bundle for the browser: see browser-platform.ts.
import { CLIENT_RESPONSE } from "../schema/side.js";
import { jsonReaders } from "../wire/json/codec.js";
import { layoutToRead } from "../wire/json/fields.js";
import { generatedReader } from "../wire/json/generated.js";

export { heedsSpelling } from "../schema/walk.js";
export { noticeClosedSockets } from "./transports/closed-sockets.js";
export { isHooked } from "./transports/hooks.js";

export const answerReaderOf = jsonReaders(CLIENT_RESPONSE, (node, reading) =>
  node.kind === "model" || node.kind === "object" ? generatedReader(layoutToRead(node, reading)) : undefined,
);
