import { concat } from "./bytes.js";
import { MULTIPART_TYPE, type Part } from "./protocol.js";
import { encodeUtf8 } from "./utf8.js";

/** An upload as a multipart body. Not FormData, which React Native cannot fill with bytes and axios may mislabel. */
export function writeParts(parts: Part[]): { contentType: string; bytes: Uint8Array<ArrayBuffer> } {
  const boundary = Array.from({ length: 4 }, () => Math.random().toString(36).slice(2)).join("");
  const chunks = parts.flatMap(({ contentType, bytes }, index) => {
    const disposition = `Content-Disposition: form-data; name="${index}"; filename="blob"`;
    return [
      encodeUtf8(`--${boundary}\r\n${disposition}\r\nContent-Type: ${contentType}\r\n\r\n`),
      bytes,
      encodeUtf8("\r\n"),
    ];
  });
  return {
    contentType: `${MULTIPART_TYPE}; boundary=${boundary}`,
    bytes: concat([...chunks, encodeUtf8(`--${boundary}--\r\n`)]),
  };
}
