// Holds arguments that are given in part against the text of a key.
import type { Plan } from "../../client/plan.js";
import { isObject } from "../../schema/kinds.js";
import { Report, summarize } from "../../schema/report.js";
import type { Node } from "../../schema/schema.js";
import { CLIENT_REQUEST } from "../../schema/side.js";
import { jsonWriters } from "../../wire/json/codec.js";
import { fieldsWriter, layoutToWrite } from "../../wire/json/fields.js";
import type { Write, Writing } from "../../wire/json/steps.js";
import { keyOfArgument, keyWriterOf } from "./keys.js";

function inPart(node: Node, writing: Writing): Write | undefined {
  // Their members are in the order of their whole texts.
  if (node.kind === "set" || node.kind === "map") return keyWriterOf(node);
  if (node.kind !== "model" && node.kind !== "object") return undefined;
  const layout = layoutToWrite(node, CLIENT_REQUEST);
  return (value, report) => {
    const fields = layout.fields.filter(({ key }) => isObject(value) && value[key] !== undefined);
    return fieldsWriter({ ...layout, fields }, writing)(value, report);
  };
}

const partWriterOf = jsonWriters(CLIENT_REQUEST, { special: inPart });

function holds(whole: unknown, part: unknown): boolean {
  if (Array.isArray(part))
    return Array.isArray(whole) && whole.length === part.length && part.every((item, at) => holds(whole[at], item));
  if (!isObject(part)) return whole === part;
  return isObject(whole) && Object.keys(part).every((key) => Object.hasOwn(whole, key) && holds(whole[key], part[key]));
}

/** A string, or else one of the characters that give JSON its structure. */
const TOKEN = /"(?:[^"\\]|\\.)*"|[[\]{},]/g;

/** The text of each argument, which is empty for one that was left out. */
function split(text: string): string[] {
  const texts: string[] = [];
  let [depth, start] = [0, 1];
  for (const { 0: token, index } of text.matchAll(TOKEN)) {
    if (token === "[" || token === "{") depth++;
    if (depth === 1 && (token === "," || token === "]")) {
      texts.push(text.slice(start, index));
      start = index + 1;
    }
    if (token === "]" || token === "}") depth--;
  }
  return texts;
}

/** Throws if the values do not fit, since such a filter would match nothing, unnoticed. */
export function argumentsMatcher(plan: Plan, values: readonly unknown[]): (text: unknown) => boolean {
  const { method, title } = plan;
  if (values.length > method.args.length) throw new TypeError(`filterOf was given more arguments than ${title} takes`);
  const report = new Report();
  const parts = report.map(
    method.args.slice(0, values.length),
    ({ schema }, _, index) =>
      values[index] === undefined
        ? keyOfArgument(plan, index, undefined, report)
        : partWriterOf(schema)(values[index], report),
    ({ label }) => label,
  );
  if (report.broken) throw new TypeError(`filterOf's arguments do not fit ${title}: ${summarize(report.findings)}`);

  const matches = (part: string, whole = "") =>
    part === whole || (!!part && !!whole && holds(JSON.parse(whole), JSON.parse(part)));
  return (text) => {
    if (!parts.length) return true;
    // A skipped query has no arguments, nor has one whose arguments did not fit.
    if (typeof text !== "string" || !text.startsWith("[")) return false;
    const wholes = split(text);
    return parts.every((part, index) => matches(part, wholes[index]));
  };
}
