import { ApiError } from "../contract/api-error.js";
import { withLimits } from "../contract/settings.js";
import { defaultTotalBytes } from "./memory/heap.js";

export interface Limits {
  /** The most bytes in a JSON body, counted after decompression. Default 8 MiB; past it, 413. */
  bodyBytes: number;
  /** The most bytes in a multipart body. Default 64 MiB; past it, 413. */
  uploadBytes: number;
  /** The most that one call's arguments may make the server build. A number counts 1, an object 5. Default 5,500,000; past it, 400. */
  values: number;
  /** The most arrays and objects open at once in a body, its argument list included. Default 128; past it, 400. */
  depth: number;
  /** The most digits in one bigint or decimal. Default 4,096; past it, 400. */
  digits: number;
  /** The most issues reported for one call. Checking stops there. Default 100. */
  issues: number;
  /**
   * The most bytes of bodies, frames and unsent answers that the API holds at once. Default: a quarter of the heap.
   * Past it, reading waits, and then 503.
   */
  totalBytes: number;
}

const DEFAULT_LIMITS = {
  bodyBytes: 8 * 2 ** 20,
  uploadBytes: 64 * 2 ** 20,
  values: 5_500_000,
  depth: 128,
  digits: 4096,
  issues: 100,
};

export function limitsOf(given: Partial<Limits> = {}): Limits {
  const limits = withLimits({ ...DEFAULT_LIMITS, totalBytes: defaultTotalBytes() }, given);
  // Whoever allows larger bodies means ordinary ones of that size to pass.
  const scale = Math.max(1, limits.bodyBytes / DEFAULT_LIMITS.bodyBytes);
  return { ...limits, values: given.values ?? Math.ceil(limits.values * scale) };
}

export const tooLarge = (limits: Limits, name: "bodyBytes" | "uploadBytes", what = "The body") =>
  new ApiError("too_large", `${what} is larger than ${limits[name]} bytes (limits.${name})`);

export const noRoom = () =>
  new ApiError("unavailable", "The server holds too much to take this call now (limits.totalBytes). Try again");
