// Kept apart from the other support, since fixtures that the command loads use these alone.
import { field, remote, service } from "class-remoting";

/** A contract from `{ method: options }`, decorated as the compiler would. */
export function contract(methods, name = "Api") {
  class Contract {}
  for (const [key, options] of Object.entries(methods)) {
    const descriptor = { value() {}, writable: true, configurable: true };
    Object.defineProperty(Contract.prototype, key, descriptor);
    remote(options)(Contract.prototype, key, descriptor);
  }
  service(name)(Contract);
  return Contract;
}

/** A model from `{ field: schema }` or `{ field: [schema, ...decorators] }`. */
export function model(fields) {
  class Model {}
  for (const [key, given] of Object.entries(fields)) {
    const [schema, ...decorators] = [given].flat();
    for (const decorate of [field(schema), ...decorators]) decorate(Model.prototype, key);
  }
  return Model;
}
