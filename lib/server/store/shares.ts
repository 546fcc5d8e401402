// No caller may fill a store for the others. Each holds at most three times what is still free, and so three quarters when alone.
import { ApiError } from "../../contract/api-error.js";

export const HELD_FOR_EACH_FREE_BYTE = 3;

/** What a key of `once` takes besides its outcome, with its fingerprint and its caller. */
export const KEY_BYTES = 400;

/** A few keys, which a caller gets for as long as there is any room. */
const FIRST_BYTES = 4096;

/** How much of a store must stay free for one caller to hold so much. */
export const roomBeside = (heldBytes: number) => (heldBytes > FIRST_BYTES ? heldBytes / HELD_FOR_EACH_FREE_BYTE : 0);

export const shareIsFull = () =>
  new ApiError("unavailable", "This caller's share of the store of idempotency keys is full, so the call was not run");
