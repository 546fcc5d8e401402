interface Globals {
  document?: unknown;
  importScripts?: unknown;
  navigator?: { product?: string };
  process?: { versions?: { node?: string } };
}

const globals = globalThis as Globals;

/** A server may imitate a document, but has a process. */
const isServer = () => !!globals.process?.versions?.node;

export const isInPage = () => !isServer() && !!globals.document;

/** Whether all that runs here is one person's: in a page, its workers, or React Native. */
export const servesOneUser = () =>
  isInPage() || (!isServer() && (!!globals.importScripts || globals.navigator?.product === "ReactNative"));
