import { answerReaderOf, heedsSpelling } from "#platform";
import { type Contract, describeService, isDownload, type Method } from "../contract/describe.js";
import { memoize } from "../schema/memoize.js";
import type { Report } from "../schema/report.js";
import { isOmittable, isOptional, resolve } from "../schema/resolve.js";
import type { Class } from "../schema/schema.js";
import { requestWriterOf } from "../wire/json/codec.js";
import { asDeclared } from "./declared-errors.js";

function errorReader(tag: string, type: Class) {
  const read = answerReaderOf(type);
  return (input: unknown, differing: unknown[], report: Report) => {
    const error = read(input, report);
    return report.broken ? error : asDeclared(error as Error, tag, type, differing);
  };
}

function planOf(service: string, method: Method) {
  return {
    service,
    method,
    /** `Service.method`, for messages. */
    title: `${service}.${method.name}`,
    args: method.args.map(({ label, schema }) => ({
      label,
      write: requestWriterOf(schema),
      takesBytes: resolve(schema).kind === "bytes",
      optional: isOptional(schema),
      omittable: isOmittable(schema),
    })),
    read: answerReaderOf(method.returns),
    spelling: heedsSpelling([method.returns], "response"),
    isDownload: isDownload(method),
    isVoid: resolve(method.returns).kind === "void",
    errors: new Map(Object.entries(method.throws).map(([tag, type]) => [tag, errorReader(tag, type)])),
  };
}

/** All that a call needs to know about its method. */
export type Plan = ReturnType<typeof planOf>;

/** Worked out once a contract, so that a client is cheap to make. */
export const plansOf = memoize((contract: Contract): Plan[] => {
  const { name, methods } = describeService(contract);
  return methods.map((method) => planOf(name, method));
});
