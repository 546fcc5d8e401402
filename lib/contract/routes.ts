import type { Contract, Method, Service } from "./describe.js";

/** Gives a method's path, from the service's and the method's names on the wire. */
export type RouteBuilder = (service: string, method: string) => string;

export const defaultRoute: RouteBuilder = (service, method) => `/${service}/${method}`;

/** Each method with its path. `taken` holds the owners of the paths in use, and gains these. */
export function routesOf(contract: Contract, service: Service, route: RouteBuilder, taken = new Map<string, string>()) {
  return service.methods.map((method): { method: Method; path: string } => {
    const path = route(service.name, method.name);
    const owner = `${contract.name}.${method.key}`;
    if (!/^\/(?!\/)[^?#]*$/.test(path))
      throw new TypeError(`${owner}: the route "${path}" must start with one "/" and hold no "?" or "#"`);
    const other = taken.get(path);
    if (other) throw new TypeError(`${owner}: the route ${path} is taken by ${other}. Give one of them another name`);
    taken.set(path, owner);
    return { method, path };
  });
}
