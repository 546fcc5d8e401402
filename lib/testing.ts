export { mockApi, mockClient } from "./testing/mock.js";
export { createTestClient } from "./testing/test-client.js";
export type { Clients } from "./contract/group.js";
export type { Client } from "./contract/signature.js";
