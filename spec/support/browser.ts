import { AsyncLocalStorage } from "node:async_hooks";
import { join } from "node:path";
import { build } from "esbuild";
import { chromium } from "playwright-core";
import { atExit, shared } from "./hooks.js";
import { ROOT } from "./processes.js";
import { findProgram } from "./programs.js";

const executablePath =
  process.env.CHROMIUM || findProgram("chromium", "chromium-browser", "google-chrome", "chrome.exe");

if (!executablePath) {
  console.warn(
    "The browser specs are pending. Install Chromium (apt-get install chromium, or brew install chromium), or set CHROMIUM to the path of Chrome.",
  );
}

/** Like `describe`, but pending where there is no browser. */
export const inBrowser = (title, specs) =>
  (executablePath ? describe : describe.skip)(`in Chromium, ${title}`, function () {
    this.timeout(90_000);
    specs();
  });

const UNWANTED = [
  // Chromium loads pages of its own for each window's address bar, which cost more than ours.
  ...["WebUIOmniboxPopup", "WebUIOmniboxAimPopup", "WebUIOmniboxFullPopup", "PreloadTopChromeWebUI", "InitialWebUI"],
  "SpareRendererForSitePerProcess",
  // This list replaces Playwright's, which turns these off too.
  ...["HttpsUpgrades", "MediaRouter", "NetworkTimeServiceQuerying", "OptimizationHints", "PaintHolding", "Translate"],
];

/** Playwright never disables its AsyncLocalStorage, which would slow each promise of this worker's later files. */
function disableStoragesAtExit() {
  const { prototype } = AsyncLocalStorage;
  const [{ run }, used] = [prototype, new Set()];
  prototype.run = function (...args) {
    used.add(this);
    return run.apply(this, args);
  };
  atExit(() => {
    prototype.run = run;
    for (const storage of used) storage.disable();
  });
}

const browser = shared(async () => {
  disableStoragesAtExit();
  const launched = await chromium.launch({
    executablePath,
    args: [
      `--disable-features=${UNWANTED}`,
      "--disable-background-networking",
      "--disable-component-update",
      "--disable-quic",
      "--no-proxy-server",
    ],
  });
  atExit(() => launched.close());
  return launched;
});

/** A page with cookies of its own. `page.problems` collects its uncaught errors and policy violations. */
export async function newPage(options = {}) {
  const context = await (await browser()).newContext({ viewport: { width: 760, height: 560 }, ...options });
  const page = await context.newPage();
  page.setDefaultTimeout(20_000);
  const problems = [];
  page.on("pageerror", (error) => problems.push(error.message));
  page.on("console", (message) => /Content.Security.Policy/i.test(message.text()) && problems.push(message.text()));
  return Object.assign(page, { problems });
}

/** Runs a program's production bundle in a page of its own, and then gives the value of an expression there. */
export async function evaluateAfter(program, expression) {
  const stdin = { contents: program, resolveDir: ROOT };
  const { outputFiles } = await build({ stdin, bundle: true, minify: true, write: false });
  const page = await newPage();
  await page.addScriptTag({ content: outputFiles[0].text });
  const value = await page.evaluate(expression);
  await page.context().close();
  return value;
}

/** With SCREENSHOTS set to a folder, saves what the page shows. */
export async function screenshot(page, name) {
  if (process.env.SCREENSHOTS) await page.screenshot({ path: join(process.env.SCREENSHOTS, `${name}.png`) });
}
