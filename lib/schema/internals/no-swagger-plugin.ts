// package.json gives this to a bundle for the browser, in place of swagger-plugin.ts. No page builds a Swagger document.
import type * as plugin from "./swagger-plugin.js";

export const sortListed: typeof plugin.sortListed = (_, listed) => ({ certain: listed, doubtful: [] });
