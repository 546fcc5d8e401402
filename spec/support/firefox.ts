// Playwright drives only its own build of Firefox, and Puppeteer the one that people have.
import { launch } from "puppeteer-core";
import { atExit, shared } from "./hooks.js";
import { findProgram } from "./programs.js";

const executablePath = process.env.FIREFOX || findProgram("firefox-esr", "firefox", "firefox.exe");

if (!executablePath)
  console.warn(
    "The Firefox specs are pending. Install Firefox (apt-get install firefox-esr), or set FIREFOX to its path.",
  );

/** Like `describe`, but pending where there is no Firefox. */
export const inFirefox = (title, specs) =>
  (executablePath ? describe : describe.skip)(`in Firefox, ${title}`, function () {
    this.timeout(90_000);
    specs();
  });

const browser = shared(async () => {
  const extraPrefsFirefox = {
    "network.proxy.type": 0,
    "toolkit.telemetry.enabled": false,
    "network.connectivity-service.enabled": false,
    // Firefox starts spare processes and pages of its own, which cost more than ours.
    "dom.ipc.processPrelaunch.enabled": false,
    "browser.newtab.preload": false,
    "browser.tabs.remote.separatePrivilegedContentProcess": false,
    "extensions.webextensions.remote": false,
  };
  const launched = await launch({ browser: "firefox", executablePath, extraPrefsFirefox });
  atExit(() => launched.close());
  return launched;
});

/** A page with cookies of its own. */
export const newFirefoxPage = async () => (await (await browser()).createBrowserContext()).newPage();
