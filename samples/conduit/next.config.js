import { fileURLToPath } from "node:url";

export default {
  serverExternalPackages: ["@electric-sql/pglite"],
  // Only because class-remoting is linked from this repository.
  turbopack: { root: fileURLToPath(new URL("../..", import.meta.url)) },
};
