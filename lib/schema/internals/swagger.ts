// The properties with @nestjs/swagger's `@ApiProperty`.
import { sortListed } from "#swagger-plugin";
import { lineageOf, reflection } from "../declarations.js";
import { memoize } from "../memoize.js";
import type { Class } from "../schema.js";
import { type Documented, hasRecordedType, optionsOf } from "./swagger-plugin.js";

/** What one class has recorded, which includes what its ancestors had by then. Swagger lists a key as ":name". */
const recordOf = memoize((type: Class): Documented => {
  const listed = reflection.getOwnMetadata?.("swagger/apiModelPropertiesArray", type.prototype as object) as unknown;
  return sortListed(type, Array.isArray(listed) ? (listed as string[]).map((key) => key.slice(1)) : []);
});

export function documentedKeys(type: Class): Documented {
  const records = lineageOf(type).map(recordOf);
  return { certain: records.flatMap(({ certain }) => certain), doubtful: records.flatMap(({ doubtful }) => doubtful) };
}

/** Whether `@ApiProperty` says that a property is a list. */
export function isDocumentedList(type: Class, key: string): boolean {
  const { isArray, type: named } = optionsOf(type, key);
  return isArray === true || named === Array;
}

/** Whether a property that is in doubt has some decorator. */
export const isDecoratedInDoubt = (type: Class) =>
  documentedKeys(type).doubtful.some((key) => hasRecordedType(type, key));
