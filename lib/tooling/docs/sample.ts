import type { OpenApiDocument } from "../openapi/document.js";
import type { JsonSchema } from "../openapi/keywords.js";

const OF_FORMAT: Partial<Record<string, string>> = {
  "date-time": "2030-01-01T12:00:00.000Z",
  uuid: "00000000-0000-4000-8000-000000000000",
};

/** A value of the schema's shape. `open` holds the models that it is inside of, so that recursion ends. */
function sampleOf(schema: JsonSchema, models: Record<string, JsonSchema>, open: string[]): unknown {
  const of = (inner: unknown) => sampleOf(inner as JsonSchema, models, open);
  const given = [
    schema.const,
    schema.default,
    ...[schema.examples, schema.enum].map((list) => (list as unknown[] | undefined)?.[0]),
  ].find((value) => value !== undefined);
  if (given !== undefined) return given;
  if (typeof schema.$ref === "string") {
    const name = schema.$ref.split("/").at(-1) as string;
    return open.includes(name) ? undefined : sampleOf(models[name] ?? {}, models, [...open, name]);
  }
  const options = (schema.anyOf ?? schema.oneOf) as JsonSchema[] | undefined;
  if (options) return of(options[0]);
  switch (schema.type) {
    case "string":
      return (
        OF_FORMAT[schema.format as string] ??
        "text".padEnd(Number(schema.minLength ?? 0), "x").slice(0, schema.maxLength as number | undefined)
      );
    case "integer":
    case "number":
      return schema.minimum ?? Math.min(1, Number(schema.maximum ?? 1));
    case "boolean":
      return false;
    case "array":
      return (
        (schema.prefixItems as JsonSchema[] | undefined)?.map(of) ??
        (schema.items ? [of(schema.items)].filter((item) => item !== undefined) : [])
      );
    case "object":
      return Object.fromEntries(
        Object.entries(schema.properties ?? {}).map(([name, property]) => [name, of(property)]),
      );
    default:
      return null;
  }
}

/**
 * Gives each method without examples a body to start from, since the viewer fills a tuple with nulls.
 * A sample may break a rule, so it is for the page only.
 */
export function withSamples(document: OpenApiDocument): OpenApiDocument {
  for (const { post } of Object.values(document.paths)) {
    const body = (post?.requestBody as { content: Record<string, JsonSchema> } | undefined)?.content[
      "application/json"
    ];
    if (body && !body.examples) body.example = sampleOf(body.schema as JsonSchema, document.components.schemas, []);
  }
  return document;
}
