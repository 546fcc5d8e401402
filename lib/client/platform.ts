// What a client does everywhere but in a bundle for the browser: see browser-platform.ts.
import { constructorOf, fieldsOf } from "../schema/record-fields.js";
import type { SchemaLike } from "../schema/schema.js";
import { CLIENT_RESPONSE } from "../schema/side.js";
import { nodesOf } from "../schema/walk.js";
import { generatedResultReader } from "../wire/json/generated.js";
import { jsonReaders } from "../wire/json/read.js";

export { noticeClosedSockets } from "./transports/closed-sockets.js";

export const answerReaderOf = jsonReaders(CLIENT_RESPONSE, (node, readerOf) =>
  node.kind === "model" || node.kind === "object"
    ? generatedResultReader(constructorOf(node), fieldsOf(node, CLIENT_RESPONSE), readerOf)
    : undefined,
);

/** To a decimal, a bare 12.50 is not 12.5. Any other result is spared the search for such numbers. */
export const heedsSpelling = (schema: SchemaLike) =>
  nodesOf([schema], "response").some(({ kind }) => kind === "decimal");
