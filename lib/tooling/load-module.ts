import { existsSync } from "node:fs";
import { resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { type Contract, defaultRoute, describeService, isContract, type Service } from "../contract/describe.js";
import { mapGroup } from "../contract/group.js";
import { isApi, tableOf } from "../server/table.js";
import { verifyContract } from "../wire/verify.js";
import { findPeer } from "./find-peer.js";
import type { Served } from "./snapshot/make.js";

/** Node cannot run decorators, even where it strips types, so TypeScript goes through the project's tsx. */
async function registerTypeScript(file: string): Promise<void> {
  const loader = findPeer("tsx", "", [file, import.meta.url]);
  if (!loader)
    throw new Error("A TypeScript module needs tsx. Run: npm install --save-dev tsx, or name the compiled JavaScript");
  await import(pathToFileURL(loader).href);
}

async function exportsOf(path: string): Promise<unknown[]> {
  const file = resolve(path);
  if (!existsSync(file)) throw new Error(`${path} does not exist`);
  const isTypeScript = /\.[cm]?tsx?$/.test(file);
  if (isTypeScript) await registerTypeScript(file);
  try {
    const module = (await import(pathToFileURL(file).href)) as Record<string, unknown>;
    // The exports of a CommonJS module are the properties of its default export.
    return [
      ...Object.values(module),
      ...(typeof module.default === "object" ? Object.values<unknown>({ ...module.default }) : []),
    ];
  } catch (cause) {
    const hint =
      isTypeScript && cause instanceof TypeError
        ? '\nIf it uses class-validator, ./tsconfig.json must set "experimentalDecorators" and include this file'
        : "";
    throw new Error(`${path} could not be loaded: ${String(cause)}${hint}`, { cause });
  }
}

/** A contract, or those of a group. Anything else that is exported has none, and may hold a cycle or a getter that throws. */
function contractsIn(value: unknown): Contract[] {
  const found: Contract[] = [];
  try {
    mapGroup(value, (member) => {
      if (!isContract(member)) throw new TypeError("It is no group");
      found.push(member);
    });
    return found;
  } catch {
    return [];
  }
}

/** The services of the APIs and contracts that a module exports. */
export async function loadServices(path: string): Promise<Served[]> {
  const values = [...new Set(await exportsOf(path))];
  const found = new Map<Service, Served>();
  for (const api of values.filter(isApi)) {
    const { services, route } = tableOf(api);
    for (const service of services) found.set(service, { service, route });
  }
  const contracts = [...new Set(values.flatMap(contractsIn))];
  for (const contract of contracts) verifyContract(contract, defaultRoute, "server");
  for (const contract of contracts) {
    const service = describeService(contract);
    // An implementation that extends its contract inherits the decorators, and is the same service.
    const isSubclass = contracts.some(
      (other) =>
        contract.prototype instanceof other &&
        describeService(other).name === service.name &&
        describeService(other).methods.length === service.methods.length,
    );
    const isServed = [...found.values()].some((served) => served.route && served.service.name === service.name);
    if (!isSubclass && !isServed) found.set(service, { service });
  }
  if (!found.size) throw new Error(`${path} exports no @service class and no API`);
  return [...found.values()];
}
