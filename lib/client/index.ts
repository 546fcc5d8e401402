export { attempt } from "./attempt.js";
export { type Client, createClient, withOptions } from "./client.js";
