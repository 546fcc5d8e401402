import { createApi } from "class-remoting/server";
import { servePort } from "class-remoting/socket-server";
import { ChecksumsApi } from "./contract.js";

const api = createApi().fromValue(ChecksumsApi, {
  async sha256(content) {
    const digest = new Uint8Array(await crypto.subtle.digest("SHA-256", content as BufferSource));
    return Array.from(digest, (byte) => byte.toString(16).padStart(2, "0")).join("");
  },
});

servePort(api, self);
