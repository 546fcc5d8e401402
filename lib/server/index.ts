export { type Api, createApi } from "./api.js";
export type { Call } from "./call.js";
export { propagate } from "./failure.js";
export { type Provider, provider } from "./provider.js";
