import { readFileSync } from "node:fs";
import { join } from "node:path";
import { type Endpoint, type HostResponse, respond } from "../../server/http/host.js";
import type { Docs } from "../../server/options.js";
import { type Api, tableOf } from "../../server/table.js";
import { JSON_TYPE } from "../../wire/protocol.js";
import { findPeer } from "../find-peer.js";
import { examplesOf } from "../openapi/examples.js";
import { toOpenApi } from "../openapi/index.js";
import { PAGE_POLICY, pageHtml, startScript } from "./html.js";
import { withSamples } from "./sample.js";

type DocsOptions = {
  /** Where the page is served, under the same prefix as the methods. Default `/docs`. */
  path?: string;
  title?: string;
};

const SCRIPT_TYPE = "text/javascript; charset=utf-8";

function viewerFile(name: string): string {
  // A bundled server has no node_modules above this file, so the working directory is tried too.
  const file = findPeer("swagger-ui-dist", `/${name}`, [import.meta.url, join(process.cwd(), "package.json")]);
  if (!file) throw new Error("docsPage needs its viewer. Run: npm install swagger-ui-dist");
  return readFileSync(file, "utf8");
}

/** What Fable.Remoting's own docs page asks for. */
function fableSchema(api: Api) {
  const { services, route } = tableOf(api);
  const routes = services.flatMap(({ name, methods }) =>
    methods.map((method) => ({
      remoteFunction: method.name,
      httpMethod: method.verb,
      route: route(name, method.name),
      description: method.description ?? "",
      alias: method.name,
      examples: examplesOf(name, method).map((values) => ({ description: "", arguments: values })),
    })),
  );
  return { name: services.map(({ name }) => name).join(", "), routes };
}

function endpoint(
  verb: string,
  path: string,
  type: string,
  body: () => string,
  headers: HostResponse["headers"] = {},
): Endpoint {
  function answer(): HostResponse {
    try {
      const response = respond(200, type, body());
      return { ...response, headers: { ...response.headers, "x-content-type-options": "nosniff", ...headers } };
    } catch (error) {
      console.error("class-remoting: the docs page failed:", error);
      return respond(500, "text/plain; charset=utf-8", "The docs could not be made. The server's log says why.");
    }
  }
  return { path, takes: (given) => given === verb, serve: () => Promise.resolve(answer()) };
}

/**
 * A page where people read the methods and call them. It needs the package `swagger-ui-dist`.
 * The API's middleware does not run for it, so anyone who can reach the page can read it.
 *
 * ```ts
 * createApi({ docs: docsPage({ path: "/docs", title: "Students" }) });
 * ```
 */
export function docsPage({ path = "/docs", title = "API" }: DocsOptions = {}): Docs {
  if (!/^\/[^?#]*$/.test(path))
    throw new TypeError(`docsPage: the path "${path}" must start with "/" and hold no "?" or "#"`);
  const base = path.replace(/\/+$/, "");
  const [script, styles] = ["swagger-ui-bundle.js", "swagger-ui.css"].map(viewerFile) as [string, string];
  const page = (at: string, folder: string) =>
    endpoint("GET", at, "text/html; charset=utf-8", () => pageHtml(title, folder), {
      "content-security-policy": PAGE_POLICY,
    });
  const cached = { "cache-control": "max-age=3600" };
  return {
    path,
    // Services are added after this runs, so the documents are made on request.
    endpoints: (api) => [
      ...(base ? [page(base, `./${base.split("/").at(-1)}/`)] : []),
      page(`${base}/`, "./"),
      endpoint("GET", `${base}/swagger-ui-bundle.js`, SCRIPT_TYPE, () => script, cached),
      endpoint("GET", `${base}/swagger-ui.css`, "text/css; charset=utf-8", () => styles, cached),
      endpoint("GET", `${base}/start.js`, SCRIPT_TYPE, () =>
        startScript(`./${"../".repeat(base.split("/").length - 1)}`),
      ),
      endpoint("GET", `${base}/openapi.json`, JSON_TYPE, () =>
        JSON.stringify(withSamples(toOpenApi(api, { title, version: "current" }))),
      ),
      ...[`${base}/$schema`, `/${base}/$schema`].map((at) =>
        endpoint("OPTIONS", at, JSON_TYPE, () => JSON.stringify(fableSchema(api))),
      ),
    ],
  };
}
