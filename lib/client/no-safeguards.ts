// A production bundle for the browser does without these. The server and every development build have
// checked the same contract, and a browser looks after its own sockets.
import type * as safeguards from "./safeguards.js";

export const verifyClient: typeof safeguards.verifyClient = () => undefined;

export const noticeClosedSockets: typeof safeguards.noticeClosedSockets = () => Promise.resolve();
