// A service's `throws` and `meta`, which join each of its methods'.
import { declared, lineageOf } from "../schema/declarations.js";
import type { Class } from "../schema/schema.js";
import type { ServiceOptions } from "./decorators.js";
import type { RemoteOptions } from "./method-options.js";

/** Gives the options of each service that has a method, from the one that first declared it down to this class. */
export function servicesWith(type: Class): (key: string) => ServiceOptions[] {
  const ancestors = lineageOf(type).map((one) => ({
    methods: declared("class-remoting:methods", one),
    service: declared<ServiceOptions>("class-remoting:service", one).get(""),
  }));
  return (key) => ancestors.flatMap(({ methods, service }) => (service && methods.has(key) ? [service] : []));
}

/** What comes first stands: the method's own, and then an ancestor's before a subclass's. */
export function withSharedOptions(own: RemoteOptions, services: ServiceOptions[]): RemoteOptions {
  let options = own;
  for (const { throws, meta } of services) {
    // The order of `throws` says which of a class's tags is sent.
    if (throws) options = { ...options, throws: { ...options.throws, ...throws } };
    if (meta) options = { ...options, meta: { ...meta, ...options.meta } };
  }
  return options;
}
