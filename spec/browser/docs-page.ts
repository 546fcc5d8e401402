import { expect } from "chai";
import { arg, t } from "class-remoting";
import { docsPage } from "class-remoting/docs";
import { toNodeHandler } from "class-remoting/node";
import { createApi } from "class-remoting/server";
import { createApp } from "../../samples/students/server.js";
import { inBrowser, newPage, screenshot } from "../support/browser.js";
import { contract } from "../support/contracts.js";
import { listen } from "../support/http.js";

inBrowser("the docs page", () => {
  async function execute(page) {
    await page.getByRole("button", { name: "Execute" }).click();
    return page.locator(".live-responses-table .response-col_description pre").first().textContent();
  }

  it("calls the students sample with its example, and loads nothing from elsewhere", async () => {
    const url = await listen(createApp().callback());
    const page = await newPage({ viewport: { width: 980, height: 1500 } });
    const requested = [];
    page.on("request", (request) => requested.push(request.url()));
    await page.goto(`${url}/api/docs`);
    await page.getByText("byName(name)").click();
    expect(JSON.parse(await execute(page))).to.include({ name: "Mike", age: 23 });
    await screenshot(page, "docs-page");
    expect([
      requested.filter((address) => !address.startsWith(url) && !address.startsWith("data:")),
      page.problems,
    ]).to.deep.equal([[], []]);
  });

  it("sends a bearer token, and keeps markup in a description and a title as text", async () => {
    const markup = "</script></title><script>document.title = 'run'</script> <b>bold</b>";
    const Contract = contract({
      whoAmI: { args: [arg("greeting", t.string)], returns: t.string, description: `${markup} and \`List<T>\`` },
    });
    const api = createApi({ docs: docsPage({ path: "/help/api/", title: markup }) }).fromContext(
      Contract,
      ({ headers }) => ({ whoAmI: async () => headers.authorization }),
    );
    const page = await newPage();
    await page.goto(`${await listen(toNodeHandler(api, { basePath: "/v2" }))}/v2/help/api/`);
    await page.getByRole("button", { name: "Authorize", exact: true }).click();
    await page.locator(".auth-container input").fill("abc");
    await page.locator(".auth-btn-wrapper .authorize").click();
    await page.locator(".btn-done").click();
    await page.getByText("whoAmI(greeting)").click();
    expect(await execute(page)).to.equal('"Bearer abc"');
    expect((await page.locator(".opblock-description").first().textContent()).trim()).to.equal(`${markup} and List<T>`);
    expect([await page.title(), page.problems]).to.deep.equal([markup, []]);
  });
});
