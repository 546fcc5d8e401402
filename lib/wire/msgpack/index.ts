import type { Format } from "../protocol.js";
import { Input, Malformed } from "./input.js";
import { Output } from "./output.js";
import { unpackerOf } from "./read.js";
import { packerOf } from "./write.js";

const LARGEST_FIRST_BUFFER = 256 * 1024;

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
      const output = new Output(report, size);
      pack(value, output);
      size = Math.min(output.at + (output.at >> 3), LARGEST_FIRST_BUFFER);
      return output.bytes.subarray(0, output.at);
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
