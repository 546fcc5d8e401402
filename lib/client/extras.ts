// What the client does everywhere but in a production bundle for the browser, which gets no-extras.ts.
// package.json makes that choice, under "imports".
import type { Contract, RouteBuilder } from "../contract/describe.js";
import { verifyContract } from "../wire/verify.js";
import { type Aborter, LightAborter } from "./light-aborter.js";
import type { ClientOptions } from "./options.js";

export function verifyClient(contract: Contract, route: RouteBuilder, { timeout = 0, retry }: ClientOptions): void {
  verifyContract(contract, route, "client");
  if (!(timeout >= 0)) throw new TypeError("timeout must be a number of milliseconds");
  if (retry && !(retry.attempts >= 1))
    throw new TypeError("retry.attempts counts the first attempt too, so it must be 1 or more");
}

const { setImmediate } = globalThis as { setImmediate?: (callback: () => void) => void };
const PAUSE_MS = 20;
let lastSent = 0;

/**
 * If the process was busy or frozen, Node has not yet seen that the server closed a kept-alive socket,
 * and a call sent on it could not safely be sent again. After a pause, a few turns of the event loop let it notice.
 */
export async function noticeClosedSockets(): Promise<void> {
  const turns = Date.now() - lastSent > PAUSE_MS ? 3 : 0;
  for (let turn = 0; setImmediate && turn < turns; turn++) await new Promise<void>((resolve) => setImmediate(resolve));
  lastSent = Date.now();
}

/** A user's axios instance gets a real signal, since its interceptors and adapter may need one. */
export const createAborter = ({ axios }: Pick<ClientOptions, "axios">): Aborter =>
  axios ? new AbortController() : new LightAborter();
