export { createApi } from "./api.js";
export type { Call, Provider } from "./call.js";
export { propagate } from "./failure.js";
export { inProcess } from "./in-process.js";
export { provider } from "./provider.js";
export type { Api } from "./table.js";
export { memoryStore } from "./store/memory.js";
export type { Store } from "./store/store.js";
export { createTopic, type Topic } from "./store/topic.js";
