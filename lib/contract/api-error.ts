import type { Issue } from "../schema/report.js";
import { brand } from "./brand.js";

export const STATUS_OF_CODE = {
  invalid_argument: 400,
  unauthenticated: 401,
  forbidden: 403,
  not_found: 404,
  method_not_allowed: 405,
  conflict: 409,
  gone: 410,
  too_large: 413,
  unsupported_media_type: 415,
  rate_limited: 429,
  internal: 500,
  unimplemented: 501,
  unavailable: 503,
} as const;

export type ApiErrorCode = keyof typeof STATUS_OF_CODE;

export const codeOfStatus = (status: number) =>
  (Object.keys(STATUS_OF_CODE) as ApiErrorCode[]).find((code) => STATUS_OF_CODE[code] === status);

export function verifyCode(code: string): void {
  if (!Object.hasOwn(STATUS_OF_CODE, code)) throw new TypeError(`"${code}" is no ApiError code`);
}

/**
 * A failure that the caller is meant to see. Its code sets the HTTP status, and its message is sent as it is.
 *
 * ```ts
 * throw new ApiError("not_found", "There is no such student");
 * ```
 */
export class ApiError extends Error {
  readonly code: ApiErrorCode;
  /** With the code `invalid_argument`: what the caller finds as `CallError.issues`. */
  declare readonly issues?: readonly Issue[];

  constructor(code: ApiErrorCode, message: string, options?: ErrorOptions & { issues?: readonly Issue[] }) {
    super(message, options);
    verifyCode(code);
    this.code = code;
    if (!options?.issues) return;
    if (code !== "invalid_argument") throw new TypeError('Only the code "invalid_argument" has issues');
    // Only these two keys: another library's issues may hold the value too.
    this.issues = options.issues.map(({ path, message }) => ({ path: [...path], message }));
  }
}
brand(ApiError, "ApiError");

/**
 * The body of a contract's method. If it is ever called, the caller gets the code `unimplemented`. It ignores its
 * arguments: pass it the method's, and no tool calls them unused.
 */
export function unimplemented(..._args: unknown[]): never {
  throw new ApiError("unimplemented", "This method is not implemented");
}
