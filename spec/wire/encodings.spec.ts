import { deflateSync, gzipSync } from "node:zlib";
import { expect } from "chai";
import { t } from "class-remoting";
import { echoApi } from "../support/contracts.js";
import { JSON_HEADERS, request, serve } from "../support/http.js";

const TEXT = "café €5";
const JSON_TEXT = `[\r\n  "${TEXT}"\r\n]\r\n`;
const utf16 = (text) => Buffer.from(text, "utf16le");
const WINDOWS_1252 = Buffer.from('["caf\xe9 \x805"]', "latin1");
const charset = (name) => ({ "content-type": `application/json; charset=${name}` });
const coding = (name) => ({ ...JSON_HEADERS, "content-encoding": name });

describe("a body as people save it", () => {
  let url;
  before(async () => (url = `${await serve(echoApi(t.string).api)}/Api/echo`));

  const READ = {
    "CRLF line ends": [JSON_TEXT],
    "a UTF-8 byte-order mark": [`\ufeff${JSON_TEXT}`],
    "UTF-16 from PowerShell, sent as UTF-8": [utf16(`\ufeff${JSON_TEXT}`), charset("utf-8")],
    "big-endian UTF-16": [utf16(`\ufeff${JSON_TEXT}`).swap16()],
    "UTF-16 with no mark": [utf16(JSON_TEXT)],
    "big-endian UTF-16 with no mark": [utf16(JSON_TEXT).swap16()],
    "a declared code page": [WINDOWS_1252, charset('"Windows-1252"')],
    gzip: [gzipSync(JSON_TEXT), coding("gzip")],
    deflate: [deflateSync(JSON_TEXT), coding("deflate")],
    "a character split between chunks": [[...Buffer.from(JSON_TEXT)].map((byte) => Buffer.of(byte))],
  };
  for (const [name, [body, headers]] of Object.entries(READ)) {
    it(`is read with ${name}`, async () => expect((await request(url, { body, headers })).json).to.equal(TEXT));
  }

  const REFUSED = {
    "an undeclared code page": [400, /not valid UTF-8 near byte 6.*charset=windows-1252/, WINDOWS_1252],
    "a code page declared as ASCII": [400, /not valid UTF-8/, WINDOWS_1252, charset("us-ascii")],
    "a bad byte far in": [400, /near byte 10002\./, Buffer.from(`["${"a".repeat(10_000)}\xff"]`, "latin1")],
    "half a UTF-16 character": [400, /not valid UTF-16LE/, utf16('["a"]').subarray(0, -1)],
    "UTF-32": [415, /utf-32 is not supported/, Buffer.from("fffe00005b0000005d000000", "hex")],
    "an unknown charset": [415, /klingon is not supported/, '["a"]', charset("klingon")],
    "a trailing comma": [400, /a trailing comma at position 7 \(line 3, column 1\)/, '[\n"a",\n]'],
    "single quotes": [400, /double quotes.* at position 1 /, "['a']"],
    "curly quotes": [400, /double quotes.* at position 1 /, "[“a”]"],
    "a line break in a string": [400, /unescaped line break/, '["a\nb"]'],
    "a Windows path": [400, /a bad escape at position 4/, '["C:\\Users"]'],
    "a cut": [400, /ends too early/, '["hunter2'],
    "a second value": [400, /more text after the value/, '["a"] ["b"]'],
    "broken gzip": [400, /not valid gzip/, gzipSync(JSON_TEXT).subarray(0, 15), coding("gzip")],
    "an unknown coding": [415, /gzip or deflate/, "x", coding("br")],
  };
  for (const [name, [status, message, body, headers]] of Object.entries(REFUSED)) {
    it(`is refused by name with ${name}`, async () => {
      const answer = await request(url, { body, headers });
      expect(answer.status).to.equal(status);
      expect(answer.json.error.message).to.match(message).and.not.include("hunter2");
    });
  }
});
