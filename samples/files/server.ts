import { createHash } from "node:crypto";
import { EventEmitter, on } from "node:events";
import { readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { ApiError } from "class-remoting";
import { toKoa } from "class-remoting/koa";
import { createApi } from "class-remoting/server";
import { build } from "esbuild";
import Koa from "koa";
import { FilesApi, type StoredFile } from "./contract.js";

/** The sample keeps its files in memory. */
const MOST_BYTES = 256 * 2 ** 20;

export async function createApp(): Promise<Koa> {
  const files = new Map<string, StoredFile & { content: Uint8Array }>();
  const uploads = new EventEmitter().setMaxListeners(0);

  const api = createApi().fromContext(FilesApi, (call) => ({
    async upload(name, content) {
      if (files.has(name)) throw new ApiError("conflict", "A file of this name exists already");
      const used = [...files.values()].reduce((sum, { size }) => sum + size, 0);
      if (used + content.length > MOST_BYTES) throw new ApiError("too_large", "The store is full");
      const file = { name, size: content.length, sha256: createHash("sha256").update(content).digest("hex"), content };
      files.set(name, file);
      uploads.emit("file", file);
      // `content` is no field of StoredFile, so it is not sent.
      return file;
    },

    async download(name) {
      const file = files.get(name);
      if (!file) throw new ApiError("not_found", "There is no such file");
      return file.content;
    },

    async *feed() {
      // The signal ends the wait when the reader leaves.
      const later = on(uploads, "file", { signal: call.signal });
      yield* [...files.values()];
      for await (const [file] of later) yield file as StoredFile;
    },
  }));

  const here = (name: string) => fileURLToPath(new URL(name, import.meta.url));
  const { outputFiles } = await build({
    entryPoints: [here("page.ts"), here("worker.ts")],
    outdir: "/",
    bundle: true,
    minify: true,
    format: "esm",
    write: false,
  });
  const pages = new Map([
    ["/", { type: "html", body: readFileSync(here("index.html"), "utf8") }],
    ["/page.js", { type: "js", body: outputFiles[0]?.text }],
    ["/worker.js", { type: "js", body: outputFiles[1]?.text }],
  ]);
  return new Koa().use(toKoa(api)).use((ctx) => Object.assign(ctx, pages.get(ctx.path)));
}
