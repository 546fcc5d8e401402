import { type Contract, describeService, isContract, type Method } from "../contract/describe.js";
import type { Middleware } from "./call.js";

/** Middleware, and the methods that it runs around. */
export interface ChosenMiddleware {
  middleware: Middleware;
  covers: (served: Contract, method: Method) => boolean;
}

function chooser(contract: Contract, given: unknown): ChosenMiddleware["covers"] {
  const { name, methods } = describeService(contract);
  const known = methods.map(({ key }) => key);
  const keys = (given ?? known) as string[];
  const unknown = keys.find((key) => !known.includes(key));
  if (unknown !== undefined) throw new TypeError(`api.use: ${contract.name} has no remote method "${unknown}"`);
  // A guard must not be lost because an implementation, or a later version, extends the contract that it names.
  const isRelated = (served: Contract) => served.prototype instanceof contract || describeService(served).name === name;
  return (served, { key }) => isRelated(served) && (given === undefined || keys.includes(key));
}

/** Reads the arguments of `api.use`. */
export function chooseMiddleware(args: unknown[]): ChosenMiddleware {
  const middleware = args.at(-1) as Middleware;
  const [contract, keys] = args.slice(0, -1);
  const isWellFormed =
    typeof middleware === "function" && !isContract(middleware) && (args.length < 3 || Array.isArray(keys));
  if (!isWellFormed || (args.length > 1 && !isContract(contract)))
    throw new TypeError("api.use takes (middleware), (Contract, middleware) or (Contract, methodNames, middleware)");
  return { middleware, covers: isContract(contract) ? chooser(contract, keys) : () => true };
}
