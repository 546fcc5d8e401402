import { type Api, tableOf } from "../../server/table.js";
import { documentOf, type OpenApiDocument, type OpenApiInfo } from "./document.js";

/**
 * The API as an OpenAPI 3.1 document.
 *
 * ```ts
 * const document = toOpenApi(api, { title: "Students", version: "1.0.0" });
 * ```
 */
export function toOpenApi(api: Api, info: OpenApiInfo): OpenApiDocument {
  const { services, route } = tableOf(api);
  return documentOf(
    services.map((service) => ({ service, route })),
    info,
  );
}
