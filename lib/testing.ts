export { mockApi, mockClient } from "./testing/mock.js";
export { createTestClient } from "./testing/test-client.js";
