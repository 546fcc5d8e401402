export { createApi } from "./api.js";
export type { Call, Provider } from "./call.js";
export { propagate } from "./failure.js";
export { inProcess } from "./in-process.js";
export { provider } from "./provider.js";
export type { Api } from "./table.js";
