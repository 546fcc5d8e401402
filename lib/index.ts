// Loaded first, so that class-transformer's @Type finds Reflect.getMetadata in any file that imports this one.
import "#reflection";

export { ApiError, unimplemented } from "./contract/api-error.js";
export { contract } from "./contract/contract.js";
export { declaredError } from "./contract/declared-error.js";
export { arg, remote, service } from "./contract/decorators.js";
export type { Arg, Meta, Throws } from "./contract/signature.js";
export { field } from "./schema/models/field.js";
export type { Infer, Schema, SchemaLike } from "./schema/schema.js";
export { type Result, t } from "./schema/t.js";
export { CallError } from "./wire/call-error.js";
export { standardSchema } from "./wire/standard-schema.js";
export { decode, encode } from "./wire/stored.js";
