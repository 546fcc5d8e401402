interface Globals {
  document?: unknown;
  importScripts?: unknown;
  navigator?: { product?: string };
  process?: { versions?: { node?: string } };
}

const globals = globalThis as Globals;

/** A server may imitate a document, but has a process. */
export const isInPage = () => !!globals.document && !globals.process?.versions?.node;

/** Whether all that runs here is one person's: in a page, its workers, or React Native. */
export const servesOneUser = () =>
  !globals.process?.versions?.node &&
  !!(globals.document ?? globals.importScripts ?? globals.navigator?.product === "ReactNative");
