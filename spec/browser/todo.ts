import { once } from "node:events";
import http from "node:http";
import { expect } from "chai";
import { toKoa } from "class-remoting/koa";
import Koa from "koa";
import { createTodoApi } from "../../samples/todo/server/api.js";
import { openDatabase } from "../../samples/todo/server/database.js";
import { servePage } from "../../samples/todo/server/page.js";
import { inBrowser, newPage, screenshot } from "../support/browser.js";
import { sleep, until } from "../support/contracts.js";
import { listen, request } from "../support/http.js";
import { emptyDatabase } from "../support/postgres.js";

inBrowser("the todo app's production build", () => {
  const TOKEN_SECONDS = 2;
  const HTML = '<img src=x onerror="document.title=1"><b>bold</b>';
  const calls = [];
  let folder, pageFiles, db, server, url, page, gate, dropsNextAdd;

  async function start() {
    db = await openDatabase(folder);
    const record = async (ctx, next) => {
      if (ctx.path === "/Todos/list") await gate;
      await next();
      if (dropsNextAdd && ctx.path === "/Todos/add" && ctx.status === 200) dropsNextAdd = !ctx.socket.destroy();
      calls.push({ line: `${ctx.method} ${ctx.path} ${ctx.status}`, type: ctx.get("content-type") });
    };
    server = http.createServer(
      new Koa()
        .use(pageFiles)
        .use(record)
        .use(toKoa(await createTodoApi(db, TOKEN_SECONDS)))
        .callback(),
    );
    url = await listen(server, url ? Number(new URL(url).port) : 0);
  }

  async function stop() {
    server.close().closeAllConnections();
    await once(server, "close");
    await db.close();
  }

  /** Holds back the list until `look` has seen the page waiting for it. */
  async function whileListIsHeld(look) {
    let open;
    gate = new Promise((resolve) => (open = resolve));
    await look().finally(open);
  }

  const button = (name, on = page) => on.getByRole("button", { name, exact: true });
  const sees = (text, on = page) => on.getByText(text).waitFor();
  const items = () => page.locator("li label").allTextContents();

  async function enter(on, how, email, password = "correct horse") {
    await on.getByLabel("E-mail").fill(email);
    await on.getByLabel("Password").fill(password);
    await button(how, on).click();
  }

  async function add(text) {
    await page.getByLabel("New item").fill(text);
    await button("Add").click();
  }

  before(async () => {
    folder = await emptyDatabase();
    pageFiles = await servePage();
    await start();
    page = await newPage();
  });
  after(stop);
  afterEach(() => expect(page.problems).to.deep.equal([]));

  it("is minified, under a policy without unsafe-eval", async () => {
    const policy = (await page.goto(url)).headers()["content-security-policy"];
    expect(policy).to.include("default-src 'self'").and.not.include("unsafe");
    const script = await request(url + (await page.locator("script").getAttribute("src")), { method: "GET" });
    expect(script.text).to.include("Welcome back").and.not.include("SignInForm").and.not.include("new Function");
  });

  it("shows field errors from the shared rules, and then the server's refusal", async () => {
    await enter(page, "Sign in", "nobody", "short");
    await sees("Enter an e-mail address");
    await sees("Use 8 to 200 characters");
    await screenshot(page, "todo-sign-in");
    expect(calls.map(({ line }) => line)).to.deep.equal(["POST /Accounts/refresh 200"]);
    await enter(page, "Sign in", "first@example.com");
    await sees("Wrong address or password");
  });

  it("signs up, loads, and is empty", async () => {
    await button("I am new here").click();
    await whileListIsHeld(async () => {
      await enter(page, "Create account", "first@example.com");
      await sees("Loading…");
    });
    await sees("Nothing to do");
    await screenshot(page, "todo-empty");
    expect(calls.findLast(({ line }) => line === "GET /Todos/list 200").type).to.equal(
      "application/json; charset=utf-8",
    );
  });

  it("adds items, keeps HTML as text, and refuses an invalid entry", async () => {
    for (const text of ["Water the plants", "Book the train", HTML]) {
      await add(text);
      await page.locator("li").getByText(text).waitFor();
    }
    await page.getByLabel("Water the plants", { exact: true }).click();
    await sees("2 left");
    await add("   ");
    await sees("Write something first");
    await screenshot(page, "todo-list");
    expect([await items(), await page.locator("li img, li b").count(), await page.title()]).to.deep.equal([
      ["Water the plants", "Book the train", HTML],
      0,
      "Todo",
    ]);
  });

  it("goes on when the token expires in mid-use", async () => {
    await sleep(TOKEN_SECONDS * 1000 + 100);
    calls.length = 0;
    await button(`Remove ${HTML}`).click();
    await sees("1 left");
    expect(calls.map(({ line }) => line).filter((line) => line.startsWith("POST"))).to.deep.equal([
      "POST /Todos/remove 401",
      "POST /Accounts/refresh 200",
      "POST /Todos/remove 200",
    ]);
  });

  it("shows each change in a second tab", async () => {
    const second = await page.context().newPage();
    await second.goto(url);
    await sees("1 left", second);
    await add("Seen twice");
    await sees("Seen twice", second);
    await second.getByLabel("Seen twice", { exact: true }).click();
    await until(() => page.getByLabel("Seen twice", { exact: true }).isChecked());
    await button("Remove Seen twice", second).click();
    await page.getByText("Seen twice").waitFor({ state: "detached" });
    await second.close();
  });

  it("adds an item once, though the connection drops after it is stored", async () => {
    [calls.length, dropsNextAdd] = [0, true];
    await add("Only once");
    await until(async () => (await page.getByLabel("New item").inputValue()) === "");
    const { rows } = await db.query("select from todos where text = 'Only once'");
    expect([rows.length, calls.filter(({ line }) => line === "POST /Todos/add 200").length]).to.deep.equal([1, 2]);
    await button("Remove Only once").click();
    await page.getByText("Only once").waitFor({ state: "detached" });
  });

  it("keeps the items in view while refreshing", async () => {
    await whileListIsHeld(async () => {
      await button("Refresh").click();
      await sees("Refreshing…");
      expect(await items()).to.have.length(2);
    });
    await button("Refresh").waitFor();
  });

  it("says so while the server is down, and has its data when it is back", async () => {
    await stop();
    await button("Refresh").click();
    await sees("The server cannot be reached.");
    await screenshot(page, "todo-down");
    expect(await items()).to.have.length(2);
    await start();
    // The restarted store has lost the page's place, so the page loads the list again by itself.
    await page.getByRole("alert").waitFor({ state: "detached" });
    await page.reload();
    await sees("1 left");
    expect(await items()).to.deep.equal(["Water the plants", "Book the train"]);
  });

  it("shows another user nothing of them", async () => {
    const other = await newPage({ colorScheme: "dark", viewport: { width: 380, height: 560 } });
    await other.goto(url);
    await button("I am new here", other).click();
    await enter(other, "Create account", "second@example.com");
    await sees("Nothing to do", other);
    await screenshot(other, "todo-dark");
  });

  it("signs out for good, and signs in again", async () => {
    await button("Sign out").click();
    await sees("Welcome back");
    await page.reload();
    await enter(page, "Sign in", "First@example.com");
    await sees("Book the train");
  });
});
