import { argumentsClass } from "../contract/argument-rules.js";
import type { Method, RouteBuilder, Service } from "../contract/describe.js";
import { constructorOf, fieldsOf } from "../schema/record-fields.js";
import { Report } from "../schema/report.js";
import { isOptional, resolve } from "../schema/resolve.js";
import type { Direction, Node, RecordLikeNode, SchemaLike } from "../schema/schema.js";
import { serverSide } from "../schema/side.js";
import { variantsOf } from "../schema/variants.js";
import { childrenOf, nodesOf } from "../schema/walk.js";
import { resultWriterOf } from "../wire/json/results.js";
import { requestWriterOf } from "../wire/json/write.js";
import { FORMAT_VERSION, type MethodShape, type Shape, type Slot, type Snapshot } from "./snapshot-format.js";
import { describeRules } from "./snapshot-rules.js";

/** A service, and its routes if it is part of an API. */
export interface Served {
  service: Service;
  route?: RouteBuilder;
}

const sorted = <T>(entries: [string, T][]) => entries.sort(([a], [b]) => (a < b ? -1 : 1));

/** Whether a class has other fields in a request than in a response. */
function isOneWay(node: Node): boolean {
  if (node.kind !== "model") return node.kind === "dto";
  const outline = (direction: Direction) =>
    fieldsOf(node, serverSide(direction)).map(({ name, transform }) => [name, !transform]);
  return JSON.stringify(outline("request")) !== JSON.stringify(outline("response"));
}

function defaultOf(schema: SchemaLike): unknown {
  const node = resolve(schema);
  return node.kind === "default" ? node.value : undefined;
}

/** Turns schemas into shapes, and collects the named types that they refer to. */
class Shapes {
  readonly types = new Map<string, Shape>();
  private readonly names = { request: new Map<unknown, string>(), response: new Map<unknown, string>() };

  of(schema: SchemaLike, direction: Direction): Shape {
    const node = resolve(schema);
    // Each property that holds a DTO's subtype has a node of its own for it.
    const identity = node.kind === "dto" && node.tag ? `${node.type.name} ${node.tag.property} ${node.tag.name}` : node;
    const known = this.names[direction].get(identity);
    if (known) return { kind: "ref", name: known };
    if (!("type" in node) && !this.isRecursive(node, direction)) return this.build(node, direction);

    const oneWay = nodesOf([node], "request").some(isOneWay);
    const base =
      ("type" in node ? node.type.name.replace(/[^\w.-]/g, "_") || "Model" : "Recursive") +
      (oneWay && direction === "request" ? "Input" : "");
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
      if (!("type" in next) && !this.names[direction].has(next))
        for (const child of childrenOf(next, direction)) seen.add(resolve(child));
    }
    return false;
  }

  private slots(node: RecordLikeNode, direction: Direction): Slot[] {
    const initial = new (constructorOf(node))();
    return fieldsOf(node, serverSide(direction)).map(({ key, name, schema, transform, computed }) => ({
      name,
      shape: this.of(schema, direction),
      ...("type" in node &&
        describeRules(
          node.type,
          key,
          isOptional(schema) && !computed ? { value: defaultOf(schema) ?? initial[key] } : undefined,
        )),
      ...(transform && { transformed: true }),
      ...(computed && !(node.kind === "dto" && node.tag?.property === key) && { computed }),
    }));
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
      case "custom":
        return node.format ? { kind: node.format } : { kind: "custom", inner: of(node.inner) };
      case "option":
      case "nullable":
        return { kind: node.kind, inner: of(node.inner) };
      case "default":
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
        return { kind: "object", ...(node.kind === "dto" && { dto: true }), fields: this.slots(node, direction) };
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
    const args = method.args.map(({ label, schema }): Slot => {
      const { rules } = describeRules(holder, String(label));
      const demanded =
        isOptional(schema) && rules?.some(({ name, conditional }) => name === "isDefined" && !conditional);
      return {
        name: String(label),
        shape: this.of(schema, "request"),
        ...(rules && { rules }),
        ...(demanded && { demanded }),
      };
    });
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
