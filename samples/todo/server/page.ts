import { extname } from "node:path";
import { fileURLToPath } from "node:url";
import type { Middleware } from "koa";
import { build, type Rolldown } from "vite";

const POLICY = "default-src 'self'; img-src 'self' data:; base-uri 'none'; frame-ancestors 'none'";

/** Makes the page's production build with Vite, and serves it from memory. */
export async function servePage(): Promise<Middleware> {
  const root = fileURLToPath(new URL("../web", import.meta.url));
  const define = { "process.env.NODE_ENV": '"production"' };
  const { output } = (await build({
    root,
    define,
    logLevel: "warn",
    // TanStack's "use client" means nothing in a page of one bundle.
    build: { write: false, rolldownOptions: { checks: { moduleLevelDirective: false } } },
  })) as Rolldown.RolldownOutput;
  const files = new Map(
    output.map((file) => [`/${file.fileName}`, Buffer.from(file.type === "chunk" ? file.code : file.source)]),
  );
  return (ctx, next) => {
    const path = ctx.path === "/" ? "/index.html" : ctx.path;
    if (!files.has(path)) return next();
    ctx.set("content-security-policy", POLICY);
    ctx.type = extname(path);
    ctx.body = files.get(path);
    return undefined;
  };
}
