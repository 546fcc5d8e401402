import { verifyClient } from "#extras";
import { type Contract, defaultRoute } from "../contract/describe.js";
import type { Methods as Client } from "../contract/signature.js";
import { startDeadline } from "./deadline.js";
import { exchange } from "./exchange.js";
import type { CallOptions, ClientOptions, Settings } from "./options.js";
import { type Plan, plansOf } from "./plan.js";
import { bodyOf } from "./request.js";
import { type Answer, errorOf, isSuccess, lenientText, resultOf } from "./response.js";
import { streamCall } from "./stream.js";

/** A plain `Uint8Array`, from a Buffer or an ArrayBuffer. A slice of Node's shared pool is copied out of it. */
function toBytes(data: unknown): Uint8Array {
  if (typeof data === "string") return new TextEncoder().encode(data);
  const ownsBuffer = ArrayBuffer.isView(data) && data.byteLength === data.buffer.byteLength;
  return new Uint8Array((ownsBuffer ? data.buffer : data) as ArrayBuffer);
}

async function call(plan: Plan, url: string, values: unknown[], settings: Settings): Promise<unknown> {
  const body = bodyOf(plan, values, settings.multipart);
  const deadline = startDeadline(plan.title, settings);
  try {
    const { status, headers, data } = await exchange(plan, url, body, deadline, settings);
    const answer: Answer = { status, headers: headers as Answer["headers"], bytes: toBytes(data) };
    if (isSuccess(status)) return resultOf(plan, answer, settings.format);
    throw errorOf(plan, status, lenientText(answer.bytes), answer.headers.location);
  } finally {
    deadline.release();
  }
}

const REBIND = Symbol.for("class-remoting.client");

function bind(targets: { plan: Plan; url: string }[], settings: Settings): object {
  const methods = targets.map(({ plan, url }) => {
    const invoke = plan.method.streams ? streamCall : call;
    return [plan.method.key, (...values: unknown[]) => invoke(plan, url, values, settings)];
  });
  const rebind = (options: CallOptions) => {
    const given = Object.entries(options).filter(([, value]) => value !== undefined);
    return bind(targets, {
      ...settings,
      ...Object.fromEntries(given),
      headers: [...settings.headers, options.headers],
    });
  };
  return Object.defineProperty(Object.fromEntries(methods) as object, REBIND, { value: rebind });
}

/**
 * Makes a client for a contract.
 *
 * ```ts
 * const students = createClient(StudentApi, { baseUrl: "http://localhost:8080" });
 * const mike = await students.byName("Mike");
 * ```
 */
export function createClient<C>(contract: Contract<C>, options: ClientOptions = {}): Client<C> {
  const { baseUrl = "", route = defaultRoute } = options;
  verifyClient(contract, route, options);
  const base = baseUrl.replace(/\/+$/, "");
  const targets = plansOf(contract).map((plan) => ({ plan, url: base + route(plan.service, plan.method.name) }));
  return bind(targets, { ...options, headers: [options.headers] }) as Client<C>;
}

/**
 * A copy of a client whose calls use these options.
 *
 * ```ts
 * await withOptions(students, { signal, timeout: 2000 }).byName("Mike");
 * ```
 */
export function withOptions<T extends object>(client: T, options: CallOptions): T {
  const rebind = Reflect.get(client, REBIND) as ((options: CallOptions) => T) | undefined;
  if (!rebind) throw new TypeError("withOptions needs a client from createClient");
  return rebind(options);
}
