// These two replace `res.end`, so a response has ended for Node while its body is still leaving.
import { once } from "node:events";
import http from "node:http";
import { expect } from "chai";
import { t } from "class-remoting";
import { toNodeHandler } from "class-remoting/node";
import { createApi } from "class-remoting/server";
import compression from "compression";
import express from "express";
import session from "express-session";
import { contract, until } from "../support/contracts.js";
import { JSON_HEADERS, listen } from "../support/http.js";
import { MiB } from "../support/slow-peers.js";

const Api = contract({ text: { returns: t.string } });

/** More than the sockets' buffers hold. */
const TEXT = "a".repeat(24 * MiB);

const MIDDLEWARE = {
  "express-session": session({ secret: "s", resave: false, saveUninitialized: true }),
  compression: compression(),
};

describe("server.close() under Express", () => {
  for (const [name, middleware] of Object.entries(MIDDLEWARE)) {
    it(`loses nothing of an answer that is being read behind ${name}`, async () => {
      const api = createApi().fromValue(Api, { text: async () => TEXT });
      const server = http.createServer(express().use(middleware, toNodeHandler(api)));
      const asked = http.get(`${await listen(server)}/Api/text`, { headers: JSON_HEADERS });
      const [[, response], [answer]] = await Promise.all([once(server, "request"), once(asked, "response")]);
      await until(() => response.writableEnded);
      const closed = once(server.close(), "close");
      const [chunks] = await Promise.all([answer.toArray(), api.close(), closed]);
      expect(Buffer.concat(chunks).length).to.equal(TEXT.length + 2);
    });
  }
});
