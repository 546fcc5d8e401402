type ModuleCache = Record<string, { exports?: Record<string, unknown> | null } | undefined>;

interface NodeProcess {
  execPath: string;
  getBuiltinModule?(name: "module"): { createRequire(from: string): { cache?: ModuleCache } } | undefined;
}

/** The exports of each loaded CommonJS module whose path ends so. */
export function loadedModules(ending: string): Record<string, unknown>[] {
  const { process } = globalThis as unknown as { process?: NodeProcess };
  let cache: ModuleCache;
  try {
    cache = process?.getBuiltinModule?.("module")?.createRequire(process.execPath).cache ?? {};
  } catch {
    // A runtime that only imitates Node, and whose applications are bundled.
    return [];
  }
  return Object.keys(cache).flatMap((file) => (file.endsWith(ending) ? [cache[file]?.exports ?? {}] : []));
}
