export type { SocketTransport } from "./dialer.js";
export { messagePort } from "./message-port.js";
export { webSocket } from "./web-socket.js";
