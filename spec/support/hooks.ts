// Mocha loads this by `--require`. A worker runs one spec file after another, and these hooks after each.
import { releaseClock } from "./clock.js";

const closers = [];

/** Runs when the specs of this file are done. */
export const atExit = (close) => closers.push(close);

const stoppers = [];

/** Runs when this spec is done. For what would go on setting timers, which would land on a later spec's clock. */
export const afterSpec = (stop) => stoppers.push(stop);

export const mochaHooks = {
  afterEach() {
    releaseClock();
    for (const stop of stoppers.splice(0)) stop();
  },
  async afterAll() {
    for (const close of closers.splice(0).reverse()) await close();
  },
};

/** Makes something on first use, such as a browser, that the specs of one file share. */
export function shared(make) {
  let made;
  return () => {
    if (!made) atExit(() => (made = undefined));
    return (made ??= make());
  };
}
