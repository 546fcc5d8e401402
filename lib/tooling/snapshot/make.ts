import { argumentsClass } from "../../contract/argument-rules.js";
import type { Method, RouteBuilder, Service } from "../../contract/describe.js";
import { declaredKeys } from "../../schema/declared-keys.js";
import { allFieldsOf } from "../../schema/dto/property-schema.js";
import { travels } from "../../schema/exposure.js";
import { Report } from "../../schema/report.js";
import { checksOn, resolve } from "../../schema/resolve.js";
import type { Direction, DtoNode, ModelNode, Node, RecordLikeNode, SchemaLike } from "../../schema/schema.js";
import { serverSide, sideAt } from "../../schema/side.js";
import { variantsOf } from "../../schema/variants.js";
import { childrenOf, nodesOf } from "../../schema/walk.js";
import { requestWriterOf } from "../../wire/json/codec.js";
import { resultWriterOf } from "../../wire/json/results.js";
import { FLAGS } from "../method-flags.js";
import { FORMAT_VERSION, type MethodShape, type ObjectShape, type Shape, type Slot, type Snapshot } from "./format.js";
import { describeChecked, describeRules, emptiesOf } from "./rules.js";
import { describeProperty, steadyJson } from "./slots.js";

/** A service, and its routes if it is part of an API. */
export interface Served {
  service: Service;
  route?: RouteBuilder;
}

const sorted = <T>(entries: [string, T][]) => entries.sort(([a], [b]) => (a < b ? -1 : 1));

const isClassNode = (node: Node) => node.kind === "model" || node.kind === "dto";

/** A class with groups has other fields, and so another name: `User.admin`. */
const nameOf = ({ type, groups = [] }: ModelNode | DtoNode) =>
  [type.name || "Model", ...groups].join(".").replace(/[^\w.-]/g, "_");

/** Whether a class has other fields in a request than in a response. */
function isOneWay(node: Node): boolean {
  if (node.kind !== "model") return node.kind === "dto";
  const outline = (direction: Direction) =>
    allFieldsOf(node, serverSide(direction)).map(({ name, transform }) => [name, !transform]);
  return JSON.stringify(outline("request")) !== JSON.stringify(outline("response"));
}

/** Turns schemas into shapes, and collects the named types that they refer to. */
class Shapes {
  readonly types = new Map<string, Shape>();
  private readonly names = { request: new Map<unknown, string>(), response: new Map<unknown, string>() };

  of(schema: SchemaLike, direction: Direction): Shape {
    return checksOn(schema).reduce(
      (inner, checked): Shape => {
        const ruled = describeChecked(checked);
        return ruled.rules ? { kind: "checked", inner, ...ruled } : inner;
      },
      this.ofNode(resolve(schema), direction),
    );
  }

  private ofNode(node: Node, direction: Direction): Shape {
    // Each property that holds a DTO's subtype has a node of its own for it.
    const tag = node.kind === "dto" && node.tag && [node.type.name, node.tag.property, node.tag.name, node.groups];
    const identity = tag ? JSON.stringify(tag) : node;
    const known = this.names[direction].get(identity);
    if (known) return { kind: "ref", name: known };
    if (!isClassNode(node) && !this.isRecursive(node, direction)) return this.build(node, direction);

    const oneWay = nodesOf([node], "request").some(isOneWay);
    const base = (isClassNode(node) ? nameOf(node) : "Recursive") + (oneWay && direction === "request" ? "Input" : "");
    let name = base;
    for (let count = 2; this.types.has(name); count++) name = `${base}${count}`;
    for (const way of oneWay ? [direction] : (["request", "response"] as const)) this.names[way].set(identity, name);
    this.types.set(name, { kind: "void" });
    this.types.set(name, this.build(node, direction));
    return { kind: "ref", name };
  }

  /** Whether a node leads back to itself by a way that passes no class and no named type. */
  private isRecursive(node: Node, direction: Direction): boolean {
    const seen = new Set(childrenOf(node, direction).map(resolve));
    for (const next of seen) {
      if (next === node) return true;
      if (!isClassNode(next) && !this.names[direction].has(next))
        for (const child of childrenOf(next, direction)) seen.add(resolve(child));
    }
    return false;
  }

  private object(node: RecordLikeNode, direction: Direction): ObjectShape {
    const fields = allFieldsOf(node, serverSide(direction)).map((field) => ({
      name: field.name,
      shape: this.of(field.schema, direction),
      ...(isClassNode(node) && describeProperty(node, field, direction)),
    }));
    const excluded = isClassNode(node)
      ? declaredKeys(node.type).filter((key) => !travels(node.type, key, sideAt(node, serverSide(direction))))
      : [];
    return {
      kind: "object",
      ...(node.kind === "dto" && { dto: true }),
      ...(excluded.length > 0 && { excluded }),
      fields,
    };
  }

  private build(node: Node, direction: Direction): Shape {
    const of = (schema: SchemaLike) => this.of(schema, direction);
    switch (node.kind) {
      case "bigint":
        return { kind: node.format };
      case "date":
        return { kind: node.zoneless ? "dateTime" : "date" };
      case "enum":
        return { kind: "enum", values: [...node.values] };
      case "json":
        // The format has no word for a union of JSON types, so it counts as code.
        return node.neverNull ? { kind: "custom", inner: { kind: "json" } } : { kind: "json" };
      case "custom":
        if (node.format === "voption") return of(node.inner);
        return node.format ? { kind: node.format } : { kind: "custom", inner: of(node.inner) };
      case "option":
      case "nullable":
        return { kind: node.kind, inner: of(node.inner) };
      case "default":
        if (node.make)
          return { kind: "default", inner: of(node.inner), value: steadyJson(node.value, node.make()), made: true };
        return { kind: "default", inner: of(node.inner), value: jsonOf(node.inner, node.value, direction) };
      case "array":
      case "set":
        return { kind: node.kind, item: of(node.item) };
      case "tuple":
        return { kind: "tuple", items: node.items.map(of) };
      case "map":
        return { kind: "map", key: of(node.key), value: of(node.value) };
      case "record":
        return { kind: "record", value: of(node.value) };
      case "object":
      case "model":
      case "dto":
        return this.object(node, direction);
      case "union":
      case "oneOf":
      case "result":
      case "discriminated": {
        const { cases } = variantsOf(node);
        const tagField = cases[0]?.name;
        return {
          kind: "union",
          ...(tagField && { tagField }),
          cases: cases.map(({ tag, schema }) => ({ tag, shape: schema && of(schema) })),
        };
      }
      case "choice":
        return { kind: "choice", options: node.options.map(of) };
      case "stream":
        return of(node.item);
      default:
        return { kind: node.kind };
    }
  }

  method(method: Method, route: string | undefined): MethodShape {
    const { verb, takesGet, idempotent, streams } = method;
    const holder = argumentsClass(method);
    const args = method.args.map(({ label, schema }): Slot => ({
      name: String(label),
      shape: this.of(schema, "request"),
      ...describeRules({ type: holder }, String(label), { ...emptiesOf(schema), skipsAbsence: true }),
    }));
    const returns = this.of(method.returns, "response");
    const throws = sorted(Object.entries(method.throws)).map(([tag, type]): [string, Shape] => [
      tag,
      this.of(type, "response"),
    ]);
    return {
      ...(route && { route }),
      verb,
      takesGet,
      idempotent,
      ...Object.fromEntries(FLAGS.flatMap(([name]) => (method[name] ? [[name, true]] : []))),
      streams,
      args,
      returns,
      throws: Object.fromEntries(throws),
    };
  }
}

/** A value as it is on the wire. */
export function jsonOf(schema: SchemaLike, value: unknown, direction: Direction, report = new Report()): unknown {
  return JSON.parse((direction === "request" ? requestWriterOf : resultWriterOf)(schema)(value, report));
}

/** The same contracts always give the same snapshot, whatever the order of their methods. */
export function snapshotOf(all: Served[]): Snapshot {
  const shapes = new Shapes();
  const byService = new Map<string, [string, () => MethodShape][]>();
  for (const { service, route } of all) {
    const methods = byService.get(service.name) ?? [];
    for (const method of service.methods) {
      if (methods.some(([name]) => name === method.name))
        throw new TypeError(`Two methods are named ${service.name}.${method.name}. Give one of them another name`);
      methods.push([method.name, () => shapes.method(method, route?.(service.name, method.name))]);
    }
    byService.set(service.name, methods);
  }
  const services = sorted([...byService]).map(([name, methods]) => [
    name,
    Object.fromEntries(sorted(methods).map(([name, shape]) => [name, shape()])),
  ]);
  return {
    formatVersion: FORMAT_VERSION,
    services: Object.fromEntries(services) as Snapshot["services"],
    types: Object.fromEntries(sorted([...shapes.types])),
  };
}
