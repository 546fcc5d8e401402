/** Undefined outside Node and its likes. */
export const builtInModule: NodeJS.Process["getBuiltinModule"] | undefined = (
  globalThis as { process?: Partial<NodeJS.Process> }
).process?.getBuiltinModule;

/** Where Node's fetch shows each request to instrumentations, which may change it. */
export const FETCH_CHANNEL = "undici:request:create";
