const MiB = 2 ** 20;

/** What Node takes by itself on a large machine. */
const LARGEST_DEFAULT_HEAP = 4096 * MiB;

interface Runtime {
  Bun?: unknown;
  process?: Partial<Pick<NodeJS.Process, "getBuiltinModule" | "constrainedMemory">>;
}

function statistics() {
  try {
    return (globalThis as Runtime).process?.getBuiltinModule?.("node:v8").getHeapStatistics();
  } catch {
    return undefined;
  }
}

/**
 * The most that the JavaScript heap can hold, or Infinity where the runtime does not say. Workers does not, and must
 * not be counted: it drops a request in mid-call, which would never give its share back.
 */
export function heapBytes(): number {
  const { Bun, process } = globalThis as Runtime;
  // Bun's heap has no limit of its own, and the figure that it gives grows with use.
  if (Bun) return Math.min((process?.constrainedMemory?.() || Infinity) / 2, LARGEST_DEFAULT_HEAP);
  return statistics()?.heap_size_limit || Infinity;
}

/** With its garbage, or Infinity where the runtime does not say. */
export const usedHeapBytes = () => statistics()?.used_heap_size || Infinity;

export const defaultTotalBytes = () => Math.floor(heapBytes() / 4);
