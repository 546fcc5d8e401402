import { readFileSync } from "node:fs";
import { docsPage } from "class-remoting/docs";
import { addRoutes } from "class-remoting/koa";
import { createApi } from "class-remoting/server";
import Koa from "koa";
import Router from "koa-router";
import { StudentApi } from "./contract.js";
import { Students } from "./students.js";

const page = readFileSync(new URL("index.html", import.meta.url), "utf8");

export function createApp() {
  const api = createApi({ docs: docsPage({ path: "/docs", title: "Students" }) }).fromValue(StudentApi, new Students());
  const pages = new Router().get("/", (ctx) => {
    ctx.type = "html";
    ctx.body = page;
  });
  const methods = addRoutes(new Router({ prefix: "/api" }), api);
  return new Koa().use(pages.routes()).use(methods.routes());
}
