export { filterOf } from "./filters.js";
export { createQueries } from "./queries.js";
export { decodeState, encodeState } from "./state.js";
export type * from "./types.js";
