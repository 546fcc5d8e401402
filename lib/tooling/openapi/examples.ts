import type { Method } from "../../contract/describe.js";
import { Report, summarize } from "../../schema/report.js";
import { isOptional } from "../../schema/resolve.js";
import { jsonOf } from "../snapshot/make.js";

/** A method's examples as request bodies. */
export function examplesOf(service: string, method: Method): unknown[][] {
  return method.examples.map((example, index) =>
    method.args.map(({ label, schema }, position) => {
      if (example[position] === undefined && isOptional(schema)) return null;
      const report = new Report();
      const json = jsonOf(schema, example[position], "request", report);
      report.locate(0, label);
      if (report.broken)
        throw new TypeError(
          `${service}.${method.key}: example ${index + 1} does not fit: ${summarize(report.findings)}`,
        );
      return json;
    }),
  );
}
