// The value of `propagate` has no schema, and goes by `JSON.stringify`. An instance shows no more there than it would in a result.
import { classOf, type Instance, isObject } from "../schema/kinds.js";
import { declaringClassOf, isGuarded, outgoingKeys, resultMembers } from "../schema/outgoing.js";
import { Report, summarize } from "../schema/report.js";
import { schema } from "../schema/schema.js";
import { SERVER_RESPONSE } from "../schema/side.js";
import { matches, traceOf } from "../schema/trace.js";
import { unwrapped } from "../schema/wrapped.js";
import { declaredEntriesTaker } from "../wire/json/open.js";
import { resultWriterOf } from "../wire/json/results.js";

const declaredEntriesOf = declaredEntriesTaker(resultMembers, SERVER_RESPONSE);

const ANY_JSON = schema({ kind: "json" });

/** What `t.json` would send of an instance, unless it refuses a part that `JSON.stringify` takes, such as NaN. */
function asUnderJson(instance: Instance): Instance | undefined {
  const report = new Report();
  const json = resultWriterOf(ANY_JSON)(instance, report);
  return report.broken ? undefined : (JSON.parse(json) as Instance);
}

/** What the class of `real` lets out of `listed`, which is the same object or what its `toJSON` gave. */
function shown(real: Instance, listed: Instance): Instance {
  const type = declaringClassOf(real);
  const written = type && listed === real && asUnderJson(real);
  if (written) return written;
  const report = new Report();
  const entries = type
    ? declaredEntriesOf(real, type, report)
    : outgoingKeys(listed, SERVER_RESPONSE, classOf(real)).map((key) => [key, listed[key]] as const);
  if (report.broken) throw new TypeError(`The value of propagate could not be written: ${summarize(report.findings)}`);
  // What `toJSON` has changed or left out, it may have masked.
  const isKept = (key: string) => listed[key] === real[key] || matches(real[key], traceOf(listed[key]));
  return Object.fromEntries(entries.map(([key, value]) => [key, isKept(key) ? value : listed[key]]));
}

export function propagatedJson(value: unknown): string {
  return JSON.stringify(value ?? null, function (this: Instance, key, part: unknown) {
    const real = this[key];
    const held = unwrapped(real);
    if (held !== real) return isObject(held) && isGuarded(held) ? shown(held, held) : held;
    if (!isObject(part)) return part;
    const listed = part !== real && isGuarded(part) ? shown(part, part) : part;
    return isObject(real) && isGuarded(real) ? shown(real, listed) : listed;
  });
}
