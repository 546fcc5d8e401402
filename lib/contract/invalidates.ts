import { describeService, isContract, type Method, type Service } from "./describe.js";

/** The methods of one service that a mutation makes stale. */
export interface Stale {
  service: string;
  methods: readonly Method[];
}

function methodsNamed(service: Service, keys: readonly unknown[]): Stale {
  const methods = keys.map((key) => {
    const method = service.methods.find((one) => one.key === key);
    if (!method) throw new TypeError(`${service.name} has no method ${String(key)}`);
    return method;
  });
  return { service: service.name, methods };
}

function staleOf(entry: unknown, own: Service): Stale {
  if (typeof entry === "string") return methodsNamed(own, [entry]);
  if (isContract(entry)) return { service: describeService(entry).name, methods: describeService(entry).methods };
  const { of, methods } = Object(entry) as { of?: unknown; methods?: unknown };
  if (isContract(of) && Array.isArray(methods)) return methodsNamed(describeService(of), methods);
  throw new TypeError(
    "each entry must be a method's name, a contract, or { of, methods }. " +
      "Where contracts name each other, give a function that returns the list",
  );
}

/** What a method's `invalidates` names. Throws on a name that is no method's. */
export function invalidatedBy({ invalidates = [] }: Method, own: Service): Stale[] {
  const isDeferred = typeof invalidates === "function" && !isContract(invalidates);
  const entries = isDeferred ? (invalidates as () => unknown)() : invalidates;
  if (!Array.isArray(entries)) throw new TypeError("it must be a list, or a function that returns one");
  return entries.map((entry) => staleOf(entry, own));
}
