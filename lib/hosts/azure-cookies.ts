// Where Azure buffers, a response has room for one Set-Cookie header. Further cookies are objects, which the host
// spells out again: it escapes the value, knows only some attributes, and takes a missing path for "/".
import type { Cookie } from "@azure/functions";

const KNOWN_ATTRIBUTES = ["domain", "path", "expires", "max-age", "secure", "httponly", "samesite"];

const escaped = (text: string) =>
  encodeURIComponent(text).replace(/[!'()*]/g, (mark) => `%${mark.charCodeAt(0).toString(16).toUpperCase()}`);

/** The text that Azure would escape to `value`, if there is one. */
function unescaped(value: string): string | undefined {
  try {
    const text = decodeURIComponent(value);
    return escaped(text) === value ? text : undefined;
  } catch {
    return undefined;
  }
}

function parse(header: string): { header: string; cookie: Cookie; survives: boolean } {
  const [[name, value] = ["", ""], ...rest] = header.split(";").map((pair): [string, string] => {
    const [key = "", ...value] = pair.split("=");
    return [key.trim(), value.join("=").trim()];
  });
  const attributes = new Map(rest.flatMap(([key, value]) => (key ? [[key.toLowerCase(), value]] : [])));
  const [expires, maxAge, sameSite] = ["expires", "max-age", "samesite"].map((key) => attributes.get(key));
  const expiry = Date.parse(expires ?? "");
  const cookie: Cookie = {
    name,
    value: unescaped(value) ?? value,
    domain: attributes.get("domain"),
    path: attributes.get("path"),
    // The first second of 1970 would be a zero, which reads as "not set" on the way to the host.
    expires: Number.isNaN(expiry) ? undefined : new Date(Math.max(expiry, 1000)),
    maxAge: /^-?\d+$/.test(maxAge ?? "") ? Math.max(Number(maxAge), 0) : undefined,
    secure: attributes.has("secure"),
    httpOnly: attributes.has("httponly"),
    sameSite: (["Strict", "Lax", "None"] as const).find((mode) => mode.toLowerCase() === sameSite?.toLowerCase()),
  };
  const isKnown = [...attributes.keys()].every((key) => KNOWN_ATTRIBUTES.includes(key));
  return { header, cookie, survives: isKnown && attributes.has("path") && unescaped(value) !== undefined };
}

export const asCookieObjects = (headers: string[]) => headers.map((header) => parse(header).cookie);

/** Gives the one header to the cookie that needs it most. */
export function splitCookies(headers: string[]): { header: string | undefined; cookies: Cookie[] } {
  const all = headers.map(parse);
  const verbatim = all.find(({ survives }) => !survives) ?? all[0];
  const rest = all.filter((one) => one !== verbatim);
  for (const { cookie } of rest.filter(({ survives }) => !survives)) {
    console.error(
      "class-remoting: Azure will change the cookie %j. Give it a Path, a URL-encoded value and no newer attribute, or enable HTTP streams",
      cookie.name,
    );
  }
  return { header: verbatim?.header, cookies: rest.map(({ cookie }) => cookie) };
}
