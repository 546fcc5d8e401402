export { attempt } from "./attempt.js";
export { createClient, withOptions } from "./client.js";
// The type itself and no alias of it, or a declaration file could not name an exported client.
export type { Methods as Client } from "../contract/signature.js";
