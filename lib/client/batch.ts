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
}

/** For one transport: the batches that are filling, and the URLs that serve none. */
const stateOf = memoize((_: Transport) => ({ filling: new Map<string, Member[]>(), unserved: new Set<string>() }));

const ROOM_FOR_HEAD = 65_536;

const isWaiting = ({ request }: Member) => !request.stop.reason;

/** Answers each member as its event comes. `like` is what the members have in common. */
async function exchangeBatch(transport: Transport, like: TransportRequest, members: Member[], stop: Deadline) {
  const { unserved } = stateOf(transport);
  const body = JSON.stringify(members.map(({ entry }) => entry));
  const response = await transport.send({ ...like, verb: "POST", body, streams: true, stop });
  const { status, headers } = response;
  const chunks = asChunks(response.body);
  const open = new Map(members.entries());
  const answer = (id: number, given: TransportResponse, isAlone: boolean) => {
    const member = open.get(id);
    open.delete(id);
    member?.resolve(isAlone && isWaiting(member) ? transport.send(member.request) : given);
  };

  if (!isEvents(response)) {
    if (status === 404 || status === 405) unserved.add(like.baseUrl + like.path);
    // These say that nothing ran, and that the fault may be the batch's own. Any other is each call's answer.
    const isRefused = [400, 404, 405, 413].includes(status);
    if (isSuccess(status)) throw badResponse(like.title, "is no event stream", status);
    const bytes = await collectChunks(() => chunks.next(), like.mostBytes);
    for (const id of open.keys()) answer(id, { status, headers, body: bytes }, isRefused);
    return;
  }
  for await (const { name, data } of eventsOf(chunks, like.title, stop, like.mostBytes + ROOM_FOR_HEAD)) {
    if (name !== "message" || !data) continue;
    const [line = ""] = data.split("\n", 1);
    const head = JSON.parse(line) as AnswerHead;
    const body = encodeUtf8(data.slice(line.length + 1));
    answer(
      head.id,
      { status: head.status, headers: { ...headers, ...head.headers, "content-type": JSON_TYPE }, body },
      head.status === SEND_ALONE,
    );
  }
  if (open.size) throw networkError(like.title, new Error("its batch was cut"));
}

function flush(transport: Transport, like: TransportRequest, all: Member[]): void {
  const members = all.filter(isWaiting);
  if (members.length < 2) return members[0]?.resolve(transport.send(members[0].request));
  // The request is given up with the last of its calls.
  const stop = new Deadline(like.title, 0, undefined);
  for (const { request } of members) request.stop.onStop(() => members.some(isWaiting) || stop.abort());
  exchangeBatch(transport, like, members, stop)
    .catch((error: unknown) => {
      stop.abort();
      const failed = Promise.reject(error instanceof SyntaxError ? badResponse(like.title, "is not JSON") : error);
      failed.catch(() => undefined);
      for (const { resolve } of members) resolve(failed);
    })
    .finally(() => stop.release());
}

/** `headers` are the request's, less those that `entry` holds. */
export function sendInBatch(
  request: TransportRequest,
  headers: TransportRequest["headers"],
  entry: BatchedCall,
  { transport, batchPath, batchCalls }: Settings,
): Promise<TransportResponse> {
  const { baseUrl, withCredentials, mostBytes } = request;
  const { filling, unserved } = stateOf(transport);
  if (unserved.has(baseUrl + batchPath)) return transport.send(request);
  const group = JSON.stringify([baseUrl, batchPath, headers, withCredentials, mostBytes, batchCalls]);
  const members = filling.get(group) ?? [];
  if (!members.length) {
    filling.set(group, members);
    void nextTurn().then(() => {
      filling.delete(group);
      const like = { ...request, title: "A batch", path: batchPath, headers };
      while (members.length) flush(transport, like, members.splice(0, batchCalls));
    });
  }
  return new Promise((resolve) => members.push({ request, entry, resolve }));
}
