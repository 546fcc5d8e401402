export { ApiCall } from "./api-call.js";
export { Cmd } from "./cmd.js";
export { RemoteData } from "./remote-data.js";
export { createStore } from "./store.js";
