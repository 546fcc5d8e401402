import { toBase64 } from "../wire/base64.js";
import { CallError } from "../wire/call-error.js";
import { IDEMPOTENCY_KEY } from "../wire/protocol.js";
import type { ClientSpan } from "../wire/tracing.js";
import type { TransportRequest } from "../wire/transport.js";
import { Deadline } from "./deadline.js";
import type { Settings } from "./options.js";
import type { Plan } from "./plan.js";
import type { Refresh } from "./refresh.js";
import { bodyOf } from "./request.js";

/** One call on its way: its method, its encoded arguments, and what it goes by. */
export interface Outgoing {
  plan: Plan;
  path: string;
  body: TransportRequest["body"];
  deadline: Deadline;
  settings: Settings;
  span: ClientSpan | undefined;
  /** For a `once` method: the header that each attempt carries. */
  key: string | undefined;
  /** For a resumable stream: the last `id` that it got. */
  cursor?: string;
  /** The attempts that have failed in a row. */
  failures: number;
  /** The tokens that a stream has had refused in a row, in mid-stream. */
  refusals: number;
  /** Those of the last attempt. */
  sentHeaders?: TransportRequest["headers"];
  /** What to wait for, if the token of the last attempt is refused. */
  refresh: Refresh | undefined;
  /** Set once a resumable stream that had opened is cut. From then on each attempt has a deadline of its own. */
  isResuming?: boolean;
  /** Set once a stream's reader has left. */
  isClosed?: boolean;
}

/** `randomUUID` is missing on pages without HTTPS, and React Native has no `crypto` at all. */
export const randomKey = () => (typeof crypto === "object" ? toBase64(crypto.getRandomValues(new Uint8Array(18))) : "");

function keyOf({ title }: Plan, key = randomKey()): string {
  if (IDEMPOTENCY_KEY.test(key)) return JSON.stringify(key);
  throw new CallError("invalid_argument", `${title} needs an idempotencyKey of 1 to 255 printable ASCII characters`);
}

/** Throws if the call cannot be sent. `begun` is its deadline, if that is running already. */
export function outgoing(plan: Plan, path: string, values: unknown[], settings: Settings, begun?: Deadline): Outgoing {
  const { service, method, title } = plan;
  const span = settings.tracing?.startClient(service, method.name, settings.baseUrl);
  try {
    const body = settings.encoded ? settings.encoded() : bodyOf(plan, values, settings.multipart);
    const key = method.once ? keyOf(plan, settings.idempotencyKey) : undefined;
    const deadline = begun ?? new Deadline(title, settings.timeout, settings.signal);
    return { plan, path, body, settings, span, key, deadline, failures: 0, refusals: 0, refresh: undefined };
  } catch (error) {
    begun?.release();
    span?.end({ error });
    throw error;
  }
}
