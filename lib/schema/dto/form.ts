// The shape that a DTO's decorators give a property.
import { declaredKeys } from "../declared-keys.js";
import { isNesting, type RuleMetadata, ruleMetadataOf } from "../internals/rule-metadata.js";
import { isDocumentedList } from "../internals/swagger.js";
import type { Class } from "../schema.js";
import type { Side } from "../side.js";
import { isReshaped } from "../transforms.js";
import { contentsOf } from "./contents.js";

/** What a property holds, unless it is absent or null. */
export interface Form {
  of: "date" | "object";
  count: "one" | "many" | "either";
  /** An item of the list may be a list itself. */
  nests?: boolean;
  /** The one object is a Map, whose values are the items. */
  isMap?: boolean;
  /** An argument of another shape is refused. `validate()` would take a list for a nested object, and the reverse. */
  isEnforced?: boolean;
}

const isForLists = ({ name = "" }: RuleMetadata) => /^(isArray|array[A-Z])/.test(name);
const isForObjects = ({ name = "", each }: RuleMetadata) => !each && /^is(NotEmpty)?Object$/.test(name);

/** `each` is often missing on a list, and often there on one object. The compiler's type, or another decorator, then tells. */
function countOf(type: Class, key: string, rules: RuleMetadata[]): Form["count"] {
  const { reflected } = contentsOf(type, key);
  const isList = reflected === Array || reflected === Set || isDocumentedList(type, key);
  if (rules.some(isForLists)) return "many";
  if (!rules.some(({ each }) => each)) return isList ? "either" : "one";
  return !isList && (reflected || rules.some(isForObjects)) ? "either" : "many";
}

/** Undefined where the decorators leave it open. */
export function formOf(type: Class, key: string, side: Side): Form | undefined {
  const { fixed, subtypes, reflected } = contentsOf(type, key);
  const rules = ruleMetadataOf(type, side.groups).get(key) ?? [];
  const isRequest = side.direction === "request";
  // The whitelist drops an argument's property with no rule.
  if (isReshaped(type, key, side) || (isRequest && !rules.length)) return undefined;
  if (fixed === Date) return isRequest ? undefined : { of: "date", count: "either" };

  const isEnforced = rules.some(isNesting) || subtypes.length > 0;
  if (!isEnforced && !(fixed && declaredKeys(fixed).length)) return undefined;
  const count = countOf(type, key, rules);
  if (!isRequest) return { of: "object", count: count === "many" ? count : "either" };
  const nests = rules.some((rule) => rule.each && isForLists(rule));
  return { of: "object", count, nests, isMap: reflected === Map, isEnforced };
}
