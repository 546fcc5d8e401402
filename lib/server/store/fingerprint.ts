import { toBase64 } from "../../wire/base64.js";
import { parseJson } from "../../wire/json/parse.js";
import { sortedJson } from "../../wire/json/sorted.js";
import { encodeUtf8 } from "../../wire/utf8.js";
import { type Input, textOf } from "../inbound.js";

/** Past this a text counts as it is spelled: sorting it would cost more than the call. */
const LONGEST_SORTED = 64 * 1024;

export async function digestOf(data: string | Uint8Array): Promise<string> {
  const bytes = typeof data === "string" ? encodeUtf8(data) : data;
  return toBase64(new Uint8Array(await crypto.subtle.digest("SHA-256", bytes as Uint8Array<ArrayBuffer>)));
}

/**
 * Stands for a call's arguments as they were sent, since transforms and defaults may give other values each time. The key,
 * which is stored nowhere, salts it.
 */
export async function fingerprintOf(input: Input, key: string): Promise<string> {
  if (input.kind === "parts")
    return digestOf([key, ...(await Promise.all(input.parts.map(({ bytes }) => digestOf(bytes))))].join());
  const text = textOf(input);
  return digestOf(`${key}\n${text.length > LONGEST_SORTED ? text : sortedJson(parseJson(text || "[]", true))}`);
}
