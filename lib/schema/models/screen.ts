import { travels } from "../exposure.js";
import { classOf, type Instance } from "../kinds.js";
import { memoize } from "../memoize.js";
import type { Field } from "../record-fields.js";
import type { Report } from "../report.js";
import { isOptional } from "../resolve.js";
import type { Class } from "../schema.js";

/** Gives the object to write a result from, or undefined once it has reported that there is none. */
export type Screen = (value: Instance, report: Report) => Instance | undefined;

/** A result may be an instance of a subclass or of an entity. What that class excludes stays out, whatever the schema lists. */
export function screenFor(fields: readonly Field[]): Screen {
  const excludedBy = memoize((own: Class) => fields.filter(({ key }) => !travels(own, key, "response")));
  return (value, report) => {
    const own = classOf(value);
    const excluded = own && excludedBy(own);
    if (!excluded?.length) return value;
    const needed = excluded.find(({ schema }) => !isOptional(schema));
    if (needed) {
      const mark = report.findings.length;
      report.refuse(`${own?.name} excludes it, and the schema requires it. Make it optional, or return a plain object`);
      report.locate(mark, needed.key);
      return undefined;
    }
    const isHidden = (key: string | symbol) => excluded.some((field) => field.key === key);
    return new Proxy<Instance>({}, { get: (_, key) => (isHidden(key) ? undefined : value[key as string]) });
  };
}
