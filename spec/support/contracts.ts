import { setTimeout as wait } from "node:timers/promises";
import { createApi } from "class-remoting/server";
import { createTestClient } from "class-remoting/testing";
import { expect } from "chai";
import { contract } from "./declare.js";

export { contract, model } from "./declare.js";

export const make = (Type, values) => Object.assign(new Type(), values);

/** An API whose one method gives back its argument. `seen` holds what it received. */
export function echoApi(schema, options = {}, result = (value) => value) {
  const Contract = contract({ echo: { args: [schema], returns: schema } });
  const seen = [];
  const api = createApi(options).fromValue(Contract, { echo: async (value) => (seen.push(value), result(value)) });
  return { Contract, api, seen, client: createTestClient(api, Contract, { format: options.format }) };
}

/** An API whose one method takes nothing, and gives this value. */
export function resultApi(schema, value, options = {}) {
  const Contract = contract({ echo: { returns: schema } });
  const api = createApi(options).fromValue(Contract, { echo: async () => value });
  return { api, client: createTestClient(api, Contract, { format: options.format }) };
}

/** What a promise rejects with. Fails if it resolves. */
export const rejection = (promise) =>
  promise.then(
    (value) => expect.fail(`expected a rejection, but got ${String(value)}`),
    (error) => error,
  );

/** In real time, also while the clock is stopped. */
export const sleep = (milliseconds) => wait(milliseconds);

export const never = () => new Promise(() => {});

/** Rejects when the signal aborts. */
export const aborted = (signal) =>
  new Promise((_, reject) => signal.addEventListener("abort", () => reject(signal.reason)));

/** A promise with the function that resolves it, as `open`. */
export function gate() {
  let open;
  return Object.assign(new Promise((resolve) => (open = resolve)), { open: (value?) => open(value) });
}

/** Shows how a promise stands: `isSettled`, and then its `value` or its `error`. */
export function watched(promise) {
  const state = { isSettled: false, value: undefined, error: undefined };
  const done = promise.then(
    (value) => Object.assign(state, { isSettled: true, value }),
    (error) => Object.assign(state, { isSettled: true, error }),
  );
  return Object.assign(state, { done });
}

/** Waits for something that another party does. */
export async function until(condition) {
  for (let tries = 0; !(await condition()); tries++) {
    if (tries > 3000) expect.fail(`never true: ${condition}`);
    await sleep(tries < 20 ? 1 : 5);
  }
}

/** Runs an action, and gives what it passed to console.error. */
export async function printedErrors(action) {
  const { error } = console;
  const printed = [];
  console.error = (...args) => printed.push(args);
  try {
    await action();
  } finally {
    console.error = error;
  }
  return printed;
}

export async function collect(items) {
  const all = [];
  for await (const item of items) all.push(item);
  return all;
}
