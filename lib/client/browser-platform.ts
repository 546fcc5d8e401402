// package.json gives this to a bundle for the browser, in place of platform.ts.
import type * as platform from "./platform.js";
import { resultReaderOf } from "../wire/json/codec.js";

/** A page's policy may forbid generated code, and would report each attempt. */
export const answerReaderOf: typeof platform.answerReaderOf = resultReaderOf;

export const heedsSpelling: typeof platform.heedsSpelling = () => true;

/** A browser keeps its own connections. */
export const noticeClosedSockets: typeof platform.noticeClosedSockets = () => undefined;

/** A server on the edge gets this bundle too. There axios goes through a fetch that we do not see. */
export const isHooked: typeof platform.isHooked = (way) => way === "http";
