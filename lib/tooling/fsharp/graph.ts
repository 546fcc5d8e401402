// What reflect.fsx finds in an assembly. A type is referred to by its position in `types`.
import { spawnSync } from "node:child_process";
import { existsSync } from "node:fs";
import { resolve } from "node:path";
import { fileURLToPath } from "node:url";

export type TypeId = number;

export interface RecordField {
  name: string;
  type: TypeId;
}

export interface UnionCase {
  name: string;
  compiledName: string | null;
  fields: TypeId[];
}

export type FSharpType = {
  /** With its namespace and its count of type parameters: ``Shop.Page`1``. An array's is `[]`. */
  name: string;
  /** Its type arguments, or the items of a tuple. */
  parts: TypeId[];
} & (
  | { kind: "record" | "anonymous"; members: RecordField[] }
  | { kind: "union" | "stringEnum"; members: UnionCase[] }
  | { kind: "enum" | "flags"; members: { name: string; value: string }[] }
  | { kind: "tuple" | "other" | "function" | "grid" | "erased" | "endless" }
);

export interface FSharpMethod {
  name: string;
  args: TypeId[];
  /** What its `Async` or `Task` gives, or null if it has neither. */
  returns: TypeId | null;
}

export interface Graph {
  services: { name: string; fullName: string; methods: FSharpMethod[] }[];
  types: FSharpType[];
}

const NEEDS_SDK = "from-fsharp needs the .NET SDK, for dotnet fsi";

export function readGraph(assembly: string, types: string[]): Graph {
  if (!existsSync(assembly)) throw new Error(`${assembly} does not exist. Build the project, and name its .dll`);
  const script = fileURLToPath(new URL("reflect.fsx", import.meta.url));
  const { error, status, stdout, stderr } = spawnSync("dotnet", ["fsi", "--nologo", "--exec", script], {
    encoding: "utf8",
    maxBuffer: Infinity,
    env: {
      ...process.env,
      CLASS_REMOTING_REQUEST: JSON.stringify({ assembly: resolve(assembly), types }),
      DOTNET_CLI_TELEMETRY_OPTOUT: "1",
      DOTNET_NOLOGO: "1",
    },
  });
  if (error) throw new Error(`${NEEDS_SDK}, and dotnet is not on the PATH. See https://dot.net`, { cause: error });
  if (status !== 0) throw new Error(`${NEEDS_SDK}, which failed:\n${(stderr || stdout).trim()}`);
  const answer = JSON.parse(stdout.trim().split("\n").at(-1) ?? "") as Graph | { error: string };
  if ("error" in answer) throw new Error(answer.error);
  return answer;
}
