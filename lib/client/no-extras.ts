// A production bundle for the browser does without these. The server and every development build have
// checked the same contract, and the rest is for Node.
import type * as extras from "./extras.js";

export const verifyClient: typeof extras.verifyClient = () => undefined;

export const noticeClosedSockets: typeof extras.noticeClosedSockets = () => Promise.resolve();

export const createAborter: typeof extras.createAborter = () => new AbortController();
