// The types of .NET and FSharp.Core that have a schema.

/** A type in TypeScript source: as a schema, and as the type of its values. */
export interface Spelling {
  schema: string;
  type: string;
}

const scalars = (schema: string, type: string, ...names: string[]) =>
  names.map((name) => [name, { schema, type }] as const);

export const UNIT = "Microsoft.FSharp.Core.Unit";

export const SCALARS = new Map<string, Spelling>([
  ...scalars("t.void", "void", UNIT),
  ...scalars("t.boolean", "boolean", "System.Boolean"),
  ...scalars("t.string", "string", "System.String", "System.Uri"),
  ...scalars("dotnet.char", "string", "System.Char"),
  ...scalars("dotnet.sbyte", "number", "System.SByte"),
  ...scalars("t.int", "number", "System.Byte", "System.Int16", "System.UInt16", "System.Int32", "System.UInt32"),
  ...scalars("t.int64", "bigint", "System.Int64"),
  ...scalars("dotnet.uint64", "bigint", "System.UInt64"),
  ...scalars("t.bigint", "bigint", "System.Numerics.BigInteger"),
  ...scalars("t.float", "number", "System.Double"),
  ...scalars("dotnet.float32", "number", "System.Single"),
  ...scalars("t.decimal", "string", "System.Decimal"),
  ...scalars("t.uuid", "string", "System.Guid"),
  ...scalars("dotnet.dateTime", "Date", "System.DateTime"),
  ...scalars("dotnet.dateTimeOffset", "string", "System.DateTimeOffset"),
  ...scalars("dotnet.dateOnly", "string", "System.DateOnly"),
  ...scalars("dotnet.timeOnly", "string", "System.TimeOnly"),
  ...scalars("dotnet.timeSpan", "number", "System.TimeSpan"),
]);

export type Container = "option" | "voption" | "nullable" | "array" | "set" | "map" | "result" | "choice";

const containers = (container: Container, ...names: string[]) => names.map((name) => [name, container] as const);
const generic = (...names: string[]) => names.map((name) => `System.Collections.Generic.${name}`);

export const CONTAINERS = new Map<string, Container>([
  ...containers("option", "Microsoft.FSharp.Core.FSharpOption`1"),
  ...containers("voption", "Microsoft.FSharp.Core.FSharpValueOption`1"),
  ...containers("nullable", "System.Nullable`1"),
  ...containers("array", "[]", "Microsoft.FSharp.Collections.FSharpList`1", ...generic("List`1", "IEnumerable`1")),
  ...containers("set", "Microsoft.FSharp.Collections.FSharpSet`1", ...generic("HashSet`1")),
  ...containers("map", "Microsoft.FSharp.Collections.FSharpMap`2", ...generic("Dictionary`2")),
  ...containers("result", "Microsoft.FSharp.Core.FSharpResult`2"),
  ...containers("choice", ...[2, 3, 4, 5, 6, 7].map((count) => `Microsoft.FSharp.Core.FSharpChoice\`${count}`)),
]);
