// `t.json` and DTOs have no fixed layout, so they travel as the MessagePack form of their JSON.
import { resultReaderOf } from "../json/codec.js";
import { resultWriterOf } from "../json/results.js";
import type { Input } from "./input.js";
import type { Output } from "./output.js";
import { checked, NIL, type Packing } from "./steps.js";

/** Plain MessagePack, for a value that is known to be JSON. */
export function packJson(value: unknown, output: Output): void {
  if (value === null) output.byte(NIL);
  else if (typeof value === "boolean") output.byte(value ? 0xc3 : 0xc2);
  else if (typeof value === "string") output.string(value);
  else if (Number.isSafeInteger(value) && !Object.is(value, -0)) output.int(value as number);
  else if (typeof value === "number") output.float64(value);
  else {
    const items: unknown[] = Array.isArray(value) ? value : Object.entries(value as object).flat();
    if (items === value) output.array(items.length);
    else output.map(items.length / 2);
    for (const item of items) packJson(item, output);
  }
}

function toJson(value: unknown, input: Input): unknown {
  if (Array.isArray(value)) return value.map((item) => toJson(item, input));
  if (value instanceof Map) {
    const entries = [...(value as Map<unknown, unknown>)];
    return Object.fromEntries(
      entries.map(([key, item]) => [
        typeof key === "string" ? key : input.fail("expected a name"),
        toJson(item, input),
      ]),
    );
  }
  const isJson = value === null || typeof value === "string" || typeof value === "boolean" || Number.isFinite(value);
  return isJson ? value : input.fail("expected a JSON value");
}

export const asJson: Packing = {
  pack(node) {
    const write = resultWriterOf(node);
    return (value, output) => {
      const json = write(value, output.report);
      if (!output.report.broken) packJson(JSON.parse(json), output);
    };
  },
  unpack(node) {
    const read = resultReaderOf(node);
    return (input) => checked(read(toJson(input.any(), input), input.report), input);
  },
};
