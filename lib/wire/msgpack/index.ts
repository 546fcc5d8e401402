import type { Report } from "../../schema/report.js";
import { NodeBuffer } from "../bytes.js";
import type { Format } from "../protocol.js";
import { packerOf, unpackerOf } from "./codec.js";
import { Input, Malformed } from "./input.js";
import { Output } from "./output.js";

const LARGEST_FIRST_BUFFER = 256 * 1024;

/** A result of up to this size is written in a buffer that is used again, and copied out: a new one costs more than a short call. */
const SHORT_RESULT = 1024;
let spare: Output | undefined;

function packLong(pack: ReturnType<typeof packerOf>, value: unknown, output: Output): Uint8Array {
  pack(value, output);
  return output.bytes.subarray(0, output.at);
}

function packShort(pack: ReturnType<typeof packerOf>, value: unknown, report: Report): Uint8Array {
  const output = spare ?? new Output(report, SHORT_RESULT);
  // A transform may pack something itself.
  spare = undefined;
  output.report = report;
  output.at = 0;
  pack(value, output);
  if (output.bytes.length > SHORT_RESULT) return output.bytes.subarray(0, output.at);
  spare = output;
  const bytes = NodeBuffer?.allocUnsafe(output.at) ?? new Uint8Array(output.at);
  for (let at = 0; at < bytes.length; at++) bytes[at] = output.bytes[at] as number;
  return bytes;
}

/**
 * Fable.Remoting's MessagePack layout for results. Requests, errors and streams stay JSON.
 *
 * ```ts
 * createApi({ format: msgpack });
 * createClient(StudentApi, { baseUrl, format: msgpack });
 * ```
 */
export const msgpack: Format = {
  mediaType: "application/vnd.msgpack",

  writerOf(schema) {
    const pack = packerOf(schema);
    // A method's results tend to be of one size, so each starts with room for the last.
    let size = 64;
    return (value, report) => {
      const bytes =
        size <= SHORT_RESULT ? packShort(pack, value, report) : packLong(pack, value, new Output(report, size));
      size = Math.min(bytes.length + (bytes.length >> 3), LARGEST_FIRST_BUFFER);
      return bytes;
    };
  },

  readerOf(schema) {
    const unpack = unpackerOf(schema);
    return (bytes, report) => {
      const input = new Input(bytes, report);
      try {
        const value = unpack(input);
        input.end();
        return value;
      } catch (error) {
        if (error instanceof Malformed) return undefined;
        throw error;
      }
    };
  },
};
