// Joins the calls of one tick into batches. It lies below auth, deadlines and retries, which see each call's own answer.
import { memoize } from "../schema/memoize.js";
import { nextTurn } from "../schema/turns.js";
import { type AnswerHead, type BatchedCall, SEND_ALONE } from "../wire/batch.js";
import { JSON_TYPE } from "../wire/protocol.js";
import type { Transport, TransportRequest, TransportResponse } from "../wire/transport.js";
import { encodeUtf8 } from "../wire/utf8.js";
import { Deadline } from "./deadline.js";
import { badResponse, networkError } from "./errors.js";
import { asChunks, eventsOf, isEvents } from "./events.js";
import type { Settings } from "./options.js";
import { isSuccess } from "./response.js";
import { collectChunks } from "./transports/http.js";

interface Member {
  request: TransportRequest;
  entry: BatchedCall;
  resolve: (answer: TransportResponse | Promise<TransportResponse>) => void;
  reject: (error: unknown) => void;
}

/** For one transport: the batches that are filling, and the URLs that serve none. */
const stateOf = memoize((_: Transport) => ({ filling: new Map<string, Member[]>(), unserved: new Set<string>() }));

const ROOM_FOR_HEAD = 65_536;

const isWaiting = ({ request }: Member) => !request.stop.reason;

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

  function answer(id: number, response: TransportResponse, mustGoAlone: boolean): void {
    const member = open.get(id);
    open.delete(id);
    member?.resolve(mustGoAlone && isWaiting(member) ? transport.send(member.request) : response);
    stopIfUnwanted();
  }

  try {
    const body = JSON.stringify(members.map(({ entry }) => entry));
    const response = await transport.send({ ...like, verb: "POST", body, streams: true, stop });
    const { status, headers } = response;
    const chunks = asChunks(response.body);
    if (isEvents(response)) {
      const shared = { ...headers, "content-type": JSON_TYPE };
      for await (const { name, data } of eventsOf(chunks, title, stop, mostBytes + ROOM_FOR_HEAD)) {
        if (name !== "message" || !data) continue;
        const cut = data.indexOf("\n");
        const head = JSON.parse(data.slice(0, cut)) as AnswerHead;
        const own = Object.keys(head.headers).length ? { ...shared, ...head.headers } : shared;
        answer(
          head.id,
          { status: head.status, headers: own, body: encodeUtf8(data.slice(cut + 1)) },
          head.status === SEND_ALONE,
        );
      }
      if (open.size) throw networkError(title, new Error("it was cut"));
    } else if (isSuccess(status)) throw badResponse(title, "is no event stream", status);
    else {
      if (status === 404 || status === 405) stateOf(transport).unserved.add(like.baseUrl + like.path);
      const bytes = await collectChunks(() => chunks.next(), mostBytes);
      // These say that nothing ran, and that the fault may be the batch's own. Any other is each call's answer.
      for (const id of open.keys()) answer(id, { ...response, body: bytes }, [400, 404, 405, 413].includes(status));
    }
  } catch (error) {
    stop.abort();
    for (const { reject } of open.values())
      reject(error instanceof SyntaxError ? badResponse(title, "is not JSON") : error);
  }
  stop.release();
}

/** `headers` are the request's, less those that `entry` holds. */
export function sendInBatch(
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
      else members[0].resolve(transport.send(members[0].request));
    }
  }

  if (!gathered.length) {
    filling.set(group, gathered);
    void nextTurn().then(flush);
  }
  return new Promise((resolve, reject) => gathered.push({ request, entry, resolve, reject }));
}
