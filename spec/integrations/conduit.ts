// Chromium on the production build of samples/conduit.
import { spawn } from "node:child_process";
import { join } from "node:path";
import { expect } from "chai";
import { inBrowser, newPage, screenshot } from "../support/browser.js";
import { until } from "../support/contracts.js";
import { freePort } from "../support/examples.js";
import { atExit } from "../support/hooks.js";
import { request } from "../support/http.js";
import { ROOT, run, scratch } from "../support/processes.js";

inBrowser("Conduit", () => {
  const cwd = join(ROOT, "samples/conduit");
  const HTML = '<img src=x onerror="document.title=1"></script><script>document.title=2</script><b>bold</b>';
  const viewport = { width: 1100, height: 800 };
  let url, author, reader, articleUrl;

  const button = (page, name) => page.getByRole("button", { name, exact: true });
  const sees = (page, text) => page.getByText(text).first().waitFor();

  async function open(page, path) {
    await page.goto(url + path);
    // React marks each element that it has taken over.
    await page.waitForFunction(() =>
      Object.keys(document.querySelector("main a, main button")).some((key) => key.startsWith("__reactProps")),
    );
  }

  async function send(page, fields, action) {
    for (const [label, value] of Object.entries(fields)) await page.getByLabel(label, { exact: true }).fill(value);
    await button(page, action).click();
  }

  async function signedUp(name, options) {
    const page = await newPage({ viewport, timezoneId: "Asia/Tokyo", ...options });
    await open(page, "/register");
    await send(page, { Username: name, "E-mail": `${name}@example.com`, Password: "correct horse" }, "Create account");
    await page.getByRole("link", { name, exact: true }).waitFor();
    return page;
  }

  before(async function () {
    this.timeout(600_000);
    run(cwd, "npm", "ci", "--ignore-scripts");
    run(cwd, "npm", "run", "build");
    const port = await freePort();
    url = `http://127.0.0.1:${port}`;
    const env = { ...process.env, DATA: scratch() };
    const server = spawn(process.execPath, ["next.js", "start", "--hostname", "127.0.0.1", "--port", port], {
      cwd,
      env,
      stdio: ["ignore", "ignore", "inherit"],
    });
    atExit(() => server.kill());
    await until(() => request(url, { method: "GET" }).catch(() => false));
    [author, reader] = [await signedUp("writer"), await signedUp("reader")];
  });
  afterEach(() => expect([...author.problems, ...reader.problems]).to.deep.equal([]));

  it("passes the test of a component, on a mock client", () => {
    expect(JSON.parse(run(cwd, "npx", "vitest", "run", "--reporter=json")).numPassedTests).to.equal(1);
  });

  it("has the feed in the first HTML, and fetches only the pages after it", async () => {
    const { text } = await request(url, { method: "GET" });
    expect(text.match(/<article class="preview">/g)).to.have.length(10);
    const bodies = [];
    reader.on("request", (sent) => sent.url().includes("/api/") && bodies.push(sent.postData()));
    await open(reader, "/");
    await reader.waitForLoadState("networkidle");
    expect(bodies).to.deep.equal([]);
    await screenshot(reader, "conduit-feed");
    await until(async () => (await reader.mouse.wheel(0, 5000), reader.getByText("That is all.").isVisible()));
    expect([await reader.locator("article").count(), bodies.map((body) => JSON.parse(body)[0].offset)]).to.deep.equal([
      24,
      [10, 20],
    ]);
  });

  it("favours at once, on hydrated instances and dates, and takes that back if the call fails", async () => {
    await open(reader, "/");
    const heart = reader.locator("article button").first();
    let answer;
    await reader.route("**/Articles/favorite", (route) => (answer = route));
    await heart.click();
    await until(() => answer);
    expect(await heart.textContent()).to.equal("♥ 1");
    // The browser rendered these, with Date's and Article's own methods.
    expect(await reader.locator("article small").first().textContent()).to.match(/^\w{3} \d+, \d{4} · 1 min read$/);
    await answer.abort();
    await until(async () => (await heart.textContent()) === "♥ 0");
    await reader.unroute("**/Articles/favorite");
    await Promise.all([reader.waitForResponse("**/Articles/list"), heart.click()]);
    await open(reader, "/profile/reader?favorites");
    expect(await reader.locator("article button").allTextContents()).to.deep.equal(["♥ 1"]);
  });

  it("shows the shared rules' errors, and then the server's, under their fields", async () => {
    await open(author, "/editor");
    await button(author, "Publish").click();
    await sees(author, "Write a title");
    await screenshot(author, "conduit-editor");
    const draft = {
      Title: "Markup <i>stays</i> text",
      "What it is about": "A test.",
      "Text, in Markdown": `${HTML}\n\n**Bold**, [a link](https://example.com), [a script](javascript:alert(1)) ![](https://example.com/a.png)`,
      "Tags, with commas between": "html, text",
    };
    await send(author, draft, "Publish");
    await author.waitForURL("**/article/*");
    articleUrl = new URL(author.url()).pathname;
    await open(author, "/editor");
    await send(author, draft, "Publish");
    await author.locator(".field", { hasText: "Title" }).getByText("with this title already").waitFor();
    await open(author, "/settings");
    await send(author, { Username: "reader" }, "Save");
    await author.locator(".field", { hasText: "Username" }).getByText("This username is taken").waitFor();
  });

  it("renders an article's Markdown, and keeps HTML in it and in a comment as text", async () => {
    await open(reader, articleUrl);
    await send(reader, { "Your comment": HTML }, "Post");
    await reader.locator(".comment").waitFor();
    await screenshot(reader, "conduit-article");
    for (const text of await reader.locator(".text, .comment p").allTextContents()) expect(text).to.include(HTML);
    const links = await reader.locator(".text a").evaluateAll((all) => all.map((link) => link.getAttribute("href")));
    expect([await reader.locator(".text strong").textContent(), links]).to.deep.equal([
      "Bold",
      ["https://example.com", ""],
    ]);
    expect([await reader.locator("main img, main b, main i").count(), await reader.title()]).to.deep.equal([
      0,
      "Conduit",
    ]);
  });

  it("lets only the author edit", async () => {
    for (const [page, outcome] of [
      [reader, "Only its author may change"],
      [author, "writer"],
    ]) {
      await open(page, articleUrl.replace("article", "editor"));
      await send(page, { Title: `By ${page === author ? "the author" : "another"}` }, "Publish");
      await page.locator("main").getByText(outcome).waitFor();
    }
    await open(reader, articleUrl);
    expect([
      await reader.locator("h1").textContent(),
      await reader.locator("article .tags a").allTextContents(),
    ]).to.deep.equal(["By the author", ["html", "text"]]);
  });

  it("follows an author, and has no page for one who does not exist", async () => {
    await open(reader, "/profile/writer");
    await button(reader, "Follow").click();
    await button(reader, "Unfollow").waitFor();
    await open(reader, "/?following");
    expect(await reader.locator("article h2").allTextContents()).to.deep.equal(["By the author"]);
    expect((await request(`${url}/profile/nobody`, { method: "GET" })).status).to.equal(404);
  });

  it("signs out, and limits attempts to sign in", async () => {
    await open(author, "/settings");
    await button(author, "Sign out").click();
    await author.getByRole("link", { name: "Sign up" }).waitFor();
    const phone = await newPage({ viewport: { width: 390, height: 760 }, colorScheme: "dark" });
    await open(phone, "/profile/garden-desk");
    await screenshot(phone, "conduit-phone");
    await open(phone, "/login");
    for (const expected of [4, 3, 2, 1, 0].map((left) => `Attempts left: ${left}`).concat("Too many attempts")) {
      await send(phone, { "E-mail": "writer@example.com", Password: "wrong horse" }, "Sign in");
      await sees(phone, expected);
    }
  });
});
