import { constructorOf, fieldsOf } from "../../schema/record-fields.js";
import { SERVER_RESPONSE } from "../../schema/side.js";
import { serverDtoWriter } from "./dto/write-on-server.js";
import { fastWriter } from "./fast-writers.js";
import { generatedWriter } from "./generated.js";
import { jsonWriters } from "./write.js";

/** The server's writers of results. */
export const resultWriterOf = jsonWriters(SERVER_RESPONSE, (node, writerOf) => {
  if (node.kind === "dto") return serverDtoWriter(node);
  if (node.kind !== "model" && node.kind !== "object") return fastWriter(node, writerOf);
  return generatedWriter(constructorOf(node), fieldsOf(node, SERVER_RESPONSE), writerOf);
});
