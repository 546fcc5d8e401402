// package.json gives this to a production bundle for the browser, in place of error-checks.ts. The server has checked the same classes.
import type * as checks from "./error-checks.js";

export const verifyDeclaredError: typeof checks.verifyDeclaredError = () => undefined;
