import { isObject, NumberText } from "../../schema/kinds.js";
import { jsonList, jsonMember, jsonObject, numberText } from "./syntax.js";

/** Parsed JSON as text again, with each object's keys in order: so equal values have equal texts. */
export function sortedJson(value: unknown): string {
  if (typeof value === "number") return numberText(value);
  if (value instanceof NumberText) return value.text;
  if (Array.isArray(value)) return jsonList(value.map(sortedJson));
  if (!isObject(value)) return JSON.stringify(value);
  const keys = Object.keys(value).sort();
  return jsonObject(keys.map((key) => jsonMember(key, sortedJson(value[key]))));
}
