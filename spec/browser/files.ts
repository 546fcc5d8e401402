import { randomBytes } from "node:crypto";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "chai";
import { createApp } from "../../samples/files/server.js";
import { inBrowser, newPage, screenshot } from "../support/browser.js";
import { listen } from "../support/http.js";
import { scratch } from "../support/processes.js";

inBrowser("the files sample", () => {
  it("uploads with progress, shows the file in another window's feed, and downloads it whole, as its worker confirms", async () => {
    const url = await listen((await createApp()).callback());
    const [sender, watcher] = [await newPage(), await newPage()];
    await Promise.all([sender.goto(url), watcher.goto(url)]);
    const buffer = randomBytes(3_000_000);
    await sender.setInputFiles("input", join(scratch({ "<b>noise.bin": buffer }), "<b>noise.bin"));
    await sender.getByText("Uploaded <b>noise.bin").waitFor();

    const [download] = await Promise.all([
      watcher.waitForEvent("download"),
      watcher.getByRole("button", { name: "<b>noise.bin" }).click(),
    ]);
    expect(readFileSync(await download.path()).equals(buffer)).to.equal(true);
    await watcher.getByText("Checked <b>noise.bin").waitFor();
    await screenshot(sender, "files");
    for (const page of [sender, watcher])
      expect([await page.locator("progress").getAttribute("value"), page.problems]).to.deep.equal(["1", []]);
  });
});
