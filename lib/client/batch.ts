// Joins the calls of one tick into batches. It lies below auth, deadlines and retries, which see each call's own answer.
import { isObject } from "../schema/kinds.js";
import { memoize } from "../schema/memoize.js";
import { nextTurn } from "../schema/turns.js";
import { type AnswerHead, type BatchedCall, SEND_ALONE } from "../wire/batch.js";
import { JSON_TYPE } from "../wire/protocol.js";
import type { Transport, TransportRequest, TransportResponse } from "../wire/transport.js";
import { encodeUtf8 } from "../wire/utf8.js";
import { Deadline } from "./deadline.js";
import { badResponse, networkError, oversized } from "./errors.js";
import { asChunks, eventsOf, isEvents } from "./events.js";
import type { Settings } from "./options.js";
import { isSuccess } from "./response.js";
import { collectChunks } from "./transports/http.js";

interface Member {
  request: TransportRequest;
  entry: BatchedCall;
  /** With no answer, it is to be sent alone. */
  resolve: (answer?: TransportResponse) => void;
  reject: (error: unknown) => void;
}

/** For one transport: the batches that are filling, and the URLs that serve none. */
const stateOf = memoize((_: Transport) => ({ filling: new Map<string, Member[]>(), unserved: new Set<string>() }));

const ROOM_FOR_HEAD = 65_536;

const isWaiting = ({ request }: Member) => !request.stop.reason;

function headIn(line: string): AnswerHead | undefined {
  try {
    const head = JSON.parse(line) as AnswerHead;
    return typeof head.status === "number" && isObject(head.headers) ? head : undefined;
  } catch {
    return undefined;
  }
}

/** Answers each member as its event comes. `like` is what the members have in common. */
async function sendTogether(transport: Transport, like: TransportRequest, members: Member[]): Promise<void> {
  const { title, mostBytes } = like;
  const open = new Map(members.entries());
  const stop = new Deadline(title, 0, undefined);
  // The request is given up with the last call that waits for it.
  function stopIfUnwanted(): void {
    for (const member of open.values()) if (isWaiting(member)) return;
    if (open.size) stop.abort();
  }
  for (const { request } of members) request.stop.onStop(stopIfUnwanted);

  function take(id: number): Member | undefined {
    const member = open.get(id);
    open.delete(id);
    stopIfUnwanted();
    return member;
  }

  async function readAnswers({ headers, body }: TransportResponse): Promise<void> {
    const shared = { ...headers, "content-type": JSON_TYPE };
    let hasStray = false;
    for await (const { name, data = "", fault } of eventsOf(asChunks(body), title, stop, mostBytes + ROOM_FOR_HEAD)) {
      if (name !== "message" || !(data || fault)) continue;
      const [line = ""] = data.split("\n", 1);
      const head = headIn(line);
      hasStray ||= !head;
      const member = head && take(head.id);
      if (!member) continue;
      const { status } = head;
      if (fault === "too large") member.reject(oversized(member.request.title, mostBytes, status));
      else if (fault) member.reject(badResponse(member.request.title, `is ${fault}`, status));
      else if (status === SEND_ALONE) member.resolve();
      else
        member.resolve({
          status,
          headers: Object.keys(head.headers).length ? { ...shared, ...head.headers } : shared,
          body: encodeUtf8(data.slice(line.length + 1)),
        });
      // What is left of it may have no end.
      if (fault && !open.size) stop.abort();
    }
    if (open.size) throw hasStray ? badResponse(title, "is not JSON") : networkError(title, new Error("it was cut"));
  }

  async function readRefusal(response: TransportResponse): Promise<void> {
    const { status } = response;
    if (isSuccess(status)) throw badResponse(title, "is no event stream", status);
    if (status === 404 || status === 405) stateOf(transport).unserved.add(like.baseUrl + like.path);
    const chunks = asChunks(response.body);
    const body = await collectChunks(() => chunks.next(), mostBytes);
    // These say that nothing ran, and that the fault may be the batch's own. Any other is each call's answer.
    const mustGoAlone = [400, 404, 405, 413].includes(status);
    for (const { resolve } of open.values()) resolve(mustGoAlone ? undefined : { ...response, body });
  }

  try {
    const body = JSON.stringify(members.map(({ entry }) => entry));
    const response = await transport.send({ ...like, verb: "POST", body, streams: true, stop });
    await (isEvents(response) ? readAnswers(response) : readRefusal(response));
  } catch (error) {
    stop.abort();
    for (const { reject } of open.values()) reject(error);
  }
  stop.release();
}

/** `headers` are the request's, less those that `entry` holds. */
export async function sendInBatch(
  request: TransportRequest,
  headers: TransportRequest["headers"],
  entry: BatchedCall,
  { transport, batchPath: path, batchCalls }: Settings,
): Promise<TransportResponse> {
  const { baseUrl, withCredentials, mostBytes } = request;
  const { filling, unserved } = stateOf(transport);
  if (unserved.has(baseUrl + path)) return transport.send(request);
  const group = JSON.stringify([baseUrl, path, headers, withCredentials, mostBytes, batchCalls]);
  const gathered = filling.get(group) ?? [];

  function flush(): void {
    filling.delete(group);
    const waiting = gathered.filter(isWaiting);
    while (waiting.length) {
      const members = waiting.splice(0, batchCalls) as [Member, ...Member[]];
      if (members.length > 1) void sendTogether(transport, { ...request, title: "A batch", path, headers }, members);
      else members[0].resolve();
    }
  }

  if (!gathered.length) {
    filling.set(group, gathered);
    void nextTurn().then(flush);
  }
  const answer = await new Promise<TransportResponse | undefined>((resolve, reject) =>
    gathered.push({ request, entry, resolve, reject }),
  );
  if (request.stop.reason) throw request.stop.reason;
  // Only here, so that it goes in its own async context.
  return answer ?? transport.send(request);
}
