import { type Contract, describeService, isDownload, type Method } from "../contract/describe.js";
import { memoize } from "../schema/memoize.js";
import { isOmittable, isOptional, resolve } from "../schema/resolve.js";
import { resultReaderOf } from "../wire/json/read.js";
import { requestWriterOf } from "../wire/json/write.js";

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
    read: resultReaderOf(method.returns),
    isDownload: isDownload(method),
    isVoid: resolve(method.returns).kind === "void",
    errors: new Map(Object.entries(method.throws).map(([tag, type]) => [tag, resultReaderOf(type)])),
  };
}

/** All that a call needs to know about its method. */
export type Plan = ReturnType<typeof planOf>;

/** Worked out once a contract, so that a client is cheap to make. */
export const plansOf = memoize((contract: Contract): Plan[] => {
  const { name, methods } = describeService(contract);
  return methods.map((method) => planOf(name, method));
});
