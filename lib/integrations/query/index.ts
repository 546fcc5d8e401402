export { createQueries } from "./queries.js";
export { decodeState, encodeState } from "./state.js";
export type { MethodQueries, Queries, StreamQueries } from "./types.js";
