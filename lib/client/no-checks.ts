// package.json gives this to a production bundle for the browser, in place of checks.ts. The server and every
// development build have checked the same contract, and the checks would be a tenth of what a page downloads.
import type * as checks from "./checks.js";

export const verifyMember: typeof checks.verifyMember = () => undefined;

export const verifyOptions: typeof checks.verifyOptions = () => undefined;

export const unremoteMethods: typeof checks.unremoteMethods = () => ({});
