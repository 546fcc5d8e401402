import { ApiError } from "../contract/api-error.js";
import { type Contract, describeService, isContract } from "../contract/describe.js";
import { type ClientFor, type Group, mapGroup } from "../contract/group.js";
import type { Methods } from "../contract/signature.js";
import { classOf, type Instance, isObject } from "../schema/kinds.js";
import { apiWith } from "../server/api.js";
import type { ApiOptions } from "../server/options.js";
import type { Api } from "../server/table.js";
import { createTestClient, type LocalOptions } from "./test-client.js";

/** A mock may give its result at once. */
type Mock<F> = F extends (...args: infer A) => infer R ? (...args: A) => R | Awaited<R> : never;

type MockMethods<C> = { [K in keyof Methods<C>]?: Mock<Methods<C>[K]> };

type MockGroup<G> = { [K in keyof G]?: G[K] extends Contract<infer C> ? MockMethods<C> : MockGroup<G[K]> };

type Mocks<C, G> = Group extends G ? MockMethods<C> : MockGroup<G>;

/** Throws on a name that the contracts lack, which would otherwise be a mock that is never called. */
function verifyNames(contracts: unknown, mocks: unknown, path: string[] = []): void {
  if (mocks === undefined || !(isContract(contracts) || isObject(contracts))) return;
  if (!isObject(mocks)) throw new TypeError(`${["mocks", ...path].join(".")} must be an object`);
  // An instance has state of its own beside its methods.
  if (classOf(mocks)) return;
  const known = isContract(contracts)
    ? describeService(contracts).methods.map(({ key }) => key)
    : Object.keys(contracts);
  for (const [key, mock] of Object.entries(mocks)) {
    const isState = isContract(contracts) && typeof mock !== "function" && mock !== undefined;
    const name = [...path, key].join(".");
    if (isState && known.includes(key)) throw new TypeError(`The mock of ${name} must be a function`);
    if (!isState && !known.includes(key)) throw new TypeError(`The contracts have no ${name}. Use ${known.join(", ")}`);
    if (!isContract(contracts)) verifyNames(contracts[key], mock, [...path, key]);
  }
}

const partAt = (mocks: unknown, path: string[]) =>
  path.reduce((holder, key) => (holder as Instance | undefined)?.[key], mocks) as Instance | undefined;

function methodIn(holders: (Instance | undefined)[], key: string, title: string): unknown {
  // Every object has a `toString`, which is no mock.
  const [holder, other] = holders.filter(
    (one) => typeof one?.[key] === "function" && one[key] !== Reflect.get({}, key),
  );
  if (other && other[key] !== holder?.[key])
    throw new TypeError(`${title} has two mocks, but is one route wherever its contract stands. Keep one`);
  if (holder) return (holder[key] as () => unknown).bind(holder);
  throw new ApiError("unimplemented", `${title} is not mocked`);
}

/**
 * An API with only these methods. The rest fail as `unimplemented`. Every value is really encoded and validated. It keeps no
 * record, so a `once` method runs each time.
 *
 * ```ts
 * const api = mockApi(StudentApi, { all: async () => [mike] });
 * ```
 */
export function mockApi<C, G extends Group = Group>(
  contracts: Contract<C> | G,
  mocks?: NoInfer<Mocks<C, G>>,
  options: Omit<ApiOptions, "once"> = {},
): Api {
  const api = apiWith({ batch: true, ...options }, (_, runMethod) => runMethod());
  const places = new Map<Contract, string[][]>();
  mapGroup(contracts, (member, path) =>
    places.set(member as Contract, [...(places.get(member as Contract) ?? []), path]),
  );
  for (const [contract, paths] of places) {
    // Looked up for each call, so that a test can replace a mock later.
    api.fromContext(contract, ({ service, method }) => {
      const holders = paths.map((path) => partAt(mocks, path));
      return { [method.key]: methodIn(holders, method.key, `${service}.${method.name}`) };
    });
  }
  verifyNames(contracts, mocks);
  return api;
}

/**
 * A test client on `mockApi`.
 *
 * ```ts
 * const client = mockClient({ students: StudentApi }, { students: { all: async () => [mike] } });
 * ```
 */
export function mockClient<C, G extends Group = Group>(
  contracts: Contract<C> | G,
  mocks?: NoInfer<Mocks<C, G>>,
  options: LocalOptions = {},
): ClientFor<C, G> {
  return createTestClient<C, [], G>(mockApi<C, G>(contracts, mocks), contracts, options);
}
