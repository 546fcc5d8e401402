import { STATUS_OF_CODE } from "../../contract/api-error.js";
import { defaultRoute, type Method } from "../../contract/describe.js";
import { BYTES_TYPE, DECLARED_STATUS, EVENTS_TYPE, PROXY_HEADER } from "../../wire/protocol.js";
import { FLAGS } from "../method-flags.js";
import type { MethodShape } from "../snapshot/format.js";
import { type Served, snapshotOf } from "../snapshot/make.js";
import { examplesOf } from "./examples.js";
import { JsonSchemas, tagged, tupleOf } from "./json-schema.js";
import type { JsonSchema } from "./keywords.js";

/** OpenAPI's Info Object, and the document's `servers`. */
export interface OpenApiInfo {
  title: string;
  version: string;
  description?: string;
  /** Where the API is mounted. */
  servers?: { url: string; description?: string }[];
  [more: string]: unknown;
}

export interface OpenApiDocument {
  openapi: string;
  info: { title: string; version: string };
  paths: Record<string, Partial<Record<"get" | "post", Record<string, unknown>>>>;
  components: { schemas: Record<string, JsonSchema>; [more: string]: unknown };
  [more: string]: unknown;
}

const json = (schema: JsonSchema) => ({ "application/json": { schema } });

const failure = (description: string, error: JsonSchema) => ({
  description,
  content: json({
    type: "object",
    properties: { error, handled: { type: "boolean" }, ignored: { type: "boolean" } },
    required: ["error", "handled", "ignored"],
  }),
});

const ISSUE = {
  type: "object",
  properties: {
    path: { type: "array", items: { anyOf: [{ type: "string" }, { type: "integer" }] } },
    message: { type: "string" },
  },
  required: ["path", "message"],
};

const coded = (codes: string[], more: JsonSchema = {}) => ({
  type: "object",
  properties: { code: { type: "string", enum: codes }, message: { type: "string" }, ...more },
  required: ["code", "message", ...Object.keys(more)],
});

const SHARED_RESPONSES = {
  InvalidArguments: failure(
    "The arguments were refused",
    coded(["invalid_argument"], { issues: { type: "array", items: ISSUE } }),
  ),
  Unexpected: failure("An unexpected error", {
    description: "A fixed text, or any value that the server chose to send",
    examples: ["Error occured while running the function"],
  }),
  Refused: failure("The call was refused, and the code says why", coded(Object.keys(STATUS_OF_CODE))),
};

const headersOf = (shape: MethodShape) =>
  FLAGS.flatMap(([name, { header }]) =>
    header && shape[name]
      ? [{ name: header.name, in: "header", description: header.description, schema: { type: "string" } }]
      : [],
  );

function success({ returns, streams }: MethodShape, schemas: JsonSchemas) {
  const schema = schemas.of(returns);
  if (streams) {
    const description =
      "Server-sent events. Each unnamed event holds one item as JSON, and the last event is `end` or `error`";
    return { description, content: { [EVENTS_TYPE]: { schema: { type: "string" }, "x-item-schema": schema } } };
  }
  if (returns.kind !== "bytes") return { description: "The result", content: json(schema) };
  return {
    description: `Base64, or raw bytes if the request has the header \`${PROXY_HEADER}\``,
    content: { ...json(schema), [BYTES_TYPE]: {} },
  };
}

function requestBody({ args }: MethodShape, examples: unknown[][], schemas: JsonSchemas) {
  const items = args.map((slot) => ({ title: slot.name, ...schemas.ofSlot(slot) }));
  const named = examples.map((value, index): [string, object] => [
    `example${index + 1}`,
    { summary: `Example ${index + 1}`, value },
  ]);
  return {
    description: `The arguments, in order: ${args.map(({ name }) => `\`${name}\``).join(", ")}`,
    required: true,
    content: {
      "application/json": {
        schema: tupleOf(items, args.findLastIndex((slot) => schemas.isRequired(slot)) + 1),
        ...(named.length > 0 && { examples: Object.fromEntries(named) }),
      },
    },
  };
}

function operation(service: string, method: Method, shape: MethodShape, schemas: JsonSchemas) {
  const { deprecated, name } = method;
  const description = [method.description, typeof deprecated === "string" && `Deprecated: ${deprecated}`]
    .filter(Boolean)
    .join("\n\n");
  const declared = Object.entries(shape.throws).map(([tag, error]) => tagged(tag, schemas.of(error)));
  const parameters = headersOf(shape);
  const shared = (name: keyof typeof SHARED_RESPONSES) => ({ $ref: `#/components/responses/${name}` });
  return {
    operationId: `${service}.${name}`,
    tags: [service],
    summary: `${name}(${shape.args.map(({ name }) => name).join(", ")})`,
    ...(description && { description }),
    ...(deprecated && { deprecated: true }),
    ...(parameters.length > 0 && { parameters }),
    ...(shape.args.length > 0 && { requestBody: requestBody(shape, examplesOf(service, method), schemas) }),
    responses: {
      200: success(shape, schemas),
      ...(shape.args.length > 0 && { 400: shared("InvalidArguments") }),
      ...(declared.length > 0 && {
        [DECLARED_STATUS]: failure("An error that the method declares", { oneOf: declared }),
      }),
      500: shared("Unexpected"),
      default: shared("Refused"),
    },
  };
}

export function documentOf(all: Served[], { servers, ...info }: OpenApiInfo): OpenApiDocument {
  const snapshot = snapshotOf(all);
  const schemas = new JsonSchemas(snapshot);
  const paths: OpenApiDocument["paths"] = {};
  const tags = new Map<string, object>();
  for (const { service, route = defaultRoute } of all) {
    const { name, description, methods } = service;
    tags.set(name, { ...tags.get(name), name, ...(description && { description }) });
    for (const method of methods) {
      const shape = snapshot.services[name]?.[method.name] as MethodShape;
      paths[encodeURI(route(name, method.name))] = {
        [method.verb.toLowerCase()]: operation(name, method, shape, schemas),
      };
    }
  }
  // A copy, so that a caller who edits the document cannot change the next one.
  return JSON.parse(
    JSON.stringify({
      openapi: "3.1.0",
      info,
      servers,
      tags: [...tags.values()],
      // Whether a method needs a token is up to middleware, so the document offers one and demands none.
      security: [{}, { bearer: [] }],
      paths,
      components: {
        schemas: Object.fromEntries(Object.entries(snapshot.types).map(([name, shape]) => [name, schemas.of(shape)])),
        responses: SHARED_RESPONSES,
        securitySchemes: { bearer: { type: "http", scheme: "bearer" } },
      },
    }),
  ) as OpenApiDocument;
}
