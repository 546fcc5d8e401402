import { declared } from "../schema/declarations.js";
import { memoize } from "../schema/memoize.js";
import { resolve } from "../schema/resolve.js";
import type { Class, SchemaLike } from "../schema/schema.js";
import { verify, verifyDefined, within } from "../schema/verify.js";
import { argumentsClass } from "./argument-rules.js";
import {
  type Contract,
  declaredMethods,
  declaredService,
  describeParameter,
  describeService,
  type RouteBuilder,
} from "./describe.js";
import { invalidatedBy } from "./invalidates.js";
import type { RemoteOptions } from "./method-options.js";
import { servicesWith } from "./shared-options.js";

function verifyResult(schema: SchemaLike): void {
  verifyDefined(schema);
  const node = resolve(schema);
  verify(node.kind === "stream" ? node.item : node);
}

function verifyMethod(key: string, options: RemoteOptions): void {
  const args = (options.args ?? []).map(describeParameter);
  for (const { label, schema } of args) within(`argument ${label}`, () => verify(schema));
  if (key === "then") throw new TypeError('a client with a method "then" would pass for a promise. Rename it');
  if (options.verb === "GET" && args.length) throw new TypeError('GET carries no arguments. Remove verb: "GET"');
  if (new Set(args.map(({ label }) => label)).size < args.length)
    throw new TypeError("two arguments share a name. Rename one");
  if ("returns" in options) within("returns", () => verifyResult(options.returns as SchemaLike));
  const streams = !!options.returns && resolve(options.returns).kind === "stream";
  if (options.once && streams)
    throw new TypeError("a stream has no one outcome to keep. Remove once, or use resumable");
  if (options.once && options.verb === "GET")
    throw new TypeError('a method with once changes something. Remove verb: "GET"');
  if (options.invalidates && streams) throw new TypeError("a stream is no mutation. Remove invalidates");
  if (options.resumable && !streams) throw new TypeError("only a stream is resumable. Use returns: t.stream(…)");
  for (const [tag, type] of Object.entries(options.throws ?? {})) {
    within(`throws ${tag}`, () => {
      if (typeof type !== "function")
        throw new TypeError("it is not a class. After a circular import, move it to a file of its own");
      verify(type, true);
    });
  }
}

function verifyTags(contract: Contract): void {
  const servicesOf = servicesWith(contract as Class);
  for (const [key, own] of declared<RemoteOptions>("class-remoting:methods", contract as Class)) {
    const all = [own, ...servicesOf(key)].flatMap(({ throws = {} }) => Object.entries(throws));
    const [tag] = all.find(([tag, type]) => all.some(([other, its]) => other === tag && its !== type)) ?? [];
    if (tag === undefined) continue;
    throw new TypeError(`${contract.name}.${key}: the tag ${tag} stands for two error classes. Give one another tag`);
  }
}

const verifyDecorators = memoize((contract: Contract) => {
  const name = declaredService(contract)?.name;
  if (typeof name !== "string" || !name) throw new TypeError(`${contract.name} is no contract. Add @service("Name")`);
  const methods = declaredMethods(contract);
  if (!methods.length) throw new TypeError(`${contract.name} has no methods. Add @remote(...) to them`);
  for (const [key, options] of methods) within(`${contract.name}.${key}`, () => verifyMethod(key, options));
  verifyTags(contract);
  for (const method of describeService(contract).methods) {
    within(`${contract.name}.${method.key}: invalidates`, () => invalidatedBy(method, describeService(contract)));
    if (method.args.some(({ rules }) => rules.length))
      within(`${contract.name}.${method.key}`, () => argumentsClass(method));
  }
});

/** Throws on any mistake in a contract's decorators or routes. `taken` holds the owners of the paths in use, and gains these. */
export function verifyDeclarations(contract: Contract, route: RouteBuilder, taken: Map<string, string>): void {
  if (typeof contract !== "function")
    throw new TypeError(`Expected a @service class, but got ${typeof contract}. Check its import`);
  verifyDecorators(contract);
  const service = describeService(contract);
  for (const { name, key } of service.methods) {
    const path = route(service.name, name);
    const owner = `${contract.name}.${key}`;
    if (!/^\/(?!\/)[^?#]*$/.test(path))
      throw new TypeError(`${owner}: the route "${path}" must start with one "/" and hold no "?" or "#"`);
    const other = taken.get(path);
    if (other) throw new TypeError(`${owner}: the route ${path} is taken by ${other}. Give one of them another name`);
    taken.set(path, owner);
  }
}
