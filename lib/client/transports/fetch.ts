import { isHooked, noticeClosedSockets } from "#platform";
import { memoize } from "../../schema/memoize.js";
import { toBase64 } from "../../wire/base64.js";
import { CallError } from "../../wire/call-error.js";
import type {
  Chunks,
  Progress,
  ResponseHeaders,
  Transport,
  TransportRequest,
  TransportResponse,
} from "../../wire/transport.js";
import { encodeUtf8 } from "../../wire/utf8.js";
import { badResponse, networkError, noValidUrl } from "../errors.js";
import { builtInTest, chunksOf, collectChunks, contentOf, signalOf } from "./http.js";

/** All that we ask of a `fetch`. */
export type Fetch = (url: string, init: RequestInit) => Response | Promise<Response>;

/** fetch refuses a URL with a user in it, and quotes the password in its error. axios sends basic auth, and so does this. */
function addressOf({ baseUrl, path }: TransportRequest): { url: string; authorization?: string } {
  const [, scheme, user, rest] = /^(https?:\/\/)(?:([^/]*)@)?(.+)$/i.exec(baseUrl) ?? [];
  if (!user) return { url: baseUrl + path };
  return { url: `${scheme}${rest}${path}`, authorization: `Basic ${toBase64(encodeUtf8(decodeURIComponent(user)))}` };
}

function headersOf(response: Response): ResponseHeaders {
  const headers: Record<string, string | string[]> = {};
  response.headers.forEach((value, name) => {
    headers[name] = name === "set-cookie" ? [headers[name] ?? [], value].flat() : value;
  });
  return headers;
}

function withProgress(chunks: Chunks, response: Response, onProgress: (progress: Progress) => void): Chunks {
  const declared = Number(response.headers.get("content-length"));
  const total = declared && !response.headers.has("content-encoding") ? declared : undefined;
  let loaded = 0;
  return {
    ...chunks,
    async next() {
      const step = await chunks.next();
      if (step.done) return step;
      const bytes = step.value.length;
      loaded += bytes;
      onProgress({ loaded, bytes, lengthComputable: !!total, ...(total && { total, progress: loaded / total }) });
      return step;
    },
  };
}

async function bodyOf(response: Response, request: TransportRequest): Promise<TransportResponse["body"]> {
  const { title, streams, mostBytes, onDownloadProgress } = request;
  const errorOf = (error: unknown) => networkError(title, error);
  const plain = chunksOf(response.body, errorOf);
  if (!plain) {
    // React Native's fetch has no streams.
    const whole = await response.arrayBuffer().catch((error: unknown) => Promise.reject(errorOf(error)));
    return new Uint8Array(whole);
  }
  const chunks = onDownloadProgress ? withProgress(plain, response, onDownloadProgress) : plain;
  if (streams) return chunks;
  const bytes = await collectChunks(() => chunks.next(), mostBytes);
  if (bytes.length > mostBytes) await chunks.return?.();
  return bytes;
}

async function sendBy(fetch: Fetch, request: TransportRequest): Promise<TransportResponse> {
  const { title, verb, withCredentials, stop } = request;
  const { url, authorization } = addressOf(request);
  const { headers, body } = contentOf(request);
  await noticeClosedSockets();
  let response: Response;
  try {
    response = await fetch(url, {
      method: verb,
      headers: authorization ? { ...headers, authorization } : headers,
      body,
      signal: signalOf(stop),
      redirect: "manual",
      ...(withCredentials && { credentials: "include" }),
    });
  } catch (error) {
    const isBadUrl = (error as { cause?: { code?: string } } | null)?.cause?.code === "ERR_INVALID_URL";
    throw isBadUrl ? noValidUrl(title) : networkError(title, error);
  }
  if (response.type === "opaqueredirect") throw badResponse(title, "is a redirect. Correct baseUrl");
  return { status: response.status, headers: headersOf(response), body: await bodyOf(response, request) };
}

/** The traits are Node's and Deno's. */
const isBuiltIn = builtInTest(/internal\/deps\/undici|webidl/);

export const fetchTransport: Transport = {
  name: "fetch",
  isUnobserved: () => isBuiltIn(globalThis.fetch) && !isHooked("fetch"),
  async send(request) {
    const { title, baseUrl } = request;
    if (typeof fetch !== "function")
      throw new CallError("invalid_argument", `${title} needs fetch, which is missing here. Use class-remoting/client`);
    if (!/^https?:\/\/./i.test(baseUrl) && !("location" in globalThis)) throw noValidUrl(title);
    return await sendBy(fetch, request);
  },
};

/** One for each function, so that its clients' calls can share a batch. It may well take a relative URL. */
export const transportOnFetch = memoize((fetch: Fetch): Transport => ({
  name: "fetch",
  send: (request) => sendBy(fetch, request),
}));
