#!/usr/bin/env node
import { readFileSync, writeFileSync } from "node:fs";
import { parseArgs } from "node:util";
import { compare } from "./check/methods.js";
import { readGraph } from "./fsharp/graph.js";
import { contractSource } from "./fsharp/write.js";
import { loadServices } from "./load-module.js";
import { documentOf } from "./openapi/document.js";
import { parseSnapshot, printSnapshot } from "./snapshot/file.js";
import { type Served, snapshotOf } from "./snapshot/make.js";

const HELP = `Usage: class-remoting <command> <module> [options]

<module> is a JavaScript or TypeScript file that exports @service classes or an API.
It is run, so name one that starts no server.

Commands
  snapshot <module> [-o contract.json]
      Write the contracts as JSON, to keep with a release.
  check <module> --against contract.json [--msgpack]
      List what has changed since that snapshot, and what it does to deployed clients.
      With --msgpack, the order of fields and cases counts too.
  openapi <module> [-o openapi.json] [--title <text>] [--api-version <text>]
      Write the OpenAPI 3.1 document.
  from-fsharp <assembly> --type IShop [-o shop.ts] [--nullable-strings]
      Write the contract of a compiled Fable.Remoting API. It needs the .NET SDK.
      Repeat --type for several. With --nullable-strings, a string may be null.

Without -o, the output goes to standard output.

Exit codes
  0  done, and no change breaks deployed clients
  1  a change breaks deployed clients
  2  the command could not run
`;

const OPTIONS = {
  help: { type: "boolean", short: "h" },
  output: { type: "string", short: "o" },
  against: { type: "string" },
  msgpack: { type: "boolean" },
  title: { type: "string" },
  "api-version": { type: "string" },
  type: { type: "string", multiple: true },
  "nullable-strings": { type: "boolean" },
} as const;

const OPTIONS_OF_COMMAND = new Map([
  ["snapshot", ["output"]],
  ["check", ["against", "msgpack"]],
  ["openapi", ["output", "title", "api-version"]],
  ["from-fsharp", ["output", "type", "nullable-strings"]],
]);

const LABELS = { breaking: "BREAKING    ", unknown: "cannot judge", safe: "safe        " };

type Outcome = [text: string, exitCode: number];

function check(services: Served[], file: string, msgpack: boolean): Outcome {
  const now = snapshotOf(services);
  let changes;
  try {
    changes = compare(parseSnapshot(readFileSync(file)), now, msgpack);
  } catch (cause) {
    throw new Error(`${file} cannot be read: ${(cause as Error).message}`, { cause });
  }
  const [breaking, unknown, safe] = Object.entries(LABELS).map(([verdict, label]) =>
    changes
      .filter((change) => change.verdict === verdict)
      .map(({ path, message }) => `${label}  ${path}: ${message}`.replace(/\p{Cc}/gu, " ")),
  ) as [string[], string[], string[]];
  const summary = changes.length
    ? `${breaking.length} breaking, ${safe.length} safe, ${unknown.length} that cannot be judged.`
    : "No changes.";
  return [[...breaking, ...unknown, ...safe, summary, ""].join("\n"), breaking.length ? 1 : 0];
}

function fromFSharp(assembly: string, types: string[] | undefined, nullableStrings: boolean): string {
  if (!types) throw new Error("from-fsharp needs --type, with the name of the API's record");
  const { source, leftOut } = contractSource(readGraph(assembly, types), nullableStrings);
  for (const line of leftOut) process.stderr.write(`${line}\n`);
  return source;
}

function written(text: string, file: string | undefined): Outcome {
  if (file) writeFileSync(file, text);
  return [file ? "" : text, 0];
}

async function run(): Promise<Outcome> {
  const { values, positionals } = parseArgs({ options: OPTIONS, allowPositionals: true });
  if (values.help) return [HELP, 0];
  const [command = "", module, ...surplus] = positionals;
  const allowed = OPTIONS_OF_COMMAND.get(command);
  if (!allowed) throw new Error(`${command ? `"${command}" is no command` : "Name a command"}\n\n${HELP}`);
  if (!module || surplus.length)
    throw new Error(`${command} takes one ${command === "from-fsharp" ? "assembly" : "module"}. See --help`);
  for (const name of Object.keys(values))
    if (!allowed.includes(name)) throw new Error(`${command} has no option --${name}. See --help`);
  if (command === "check" && !values.against) throw new Error("check needs --against contract.json");
  if (command === "from-fsharp")
    return written(fromFSharp(module, values.type, values["nullable-strings"] ?? false), values.output);

  const services = await loadServices(module);
  if (values.against) return check(services, values.against, values.msgpack ?? false);
  const info = {
    title: values.title ?? services.map(({ service }) => service.name).join(", "),
    version: values["api-version"] ?? "0.0.0",
  };
  const text = `${command === "snapshot" ? printSnapshot(snapshotOf(services)) : JSON.stringify(documentOf(services, info), null, 2)}\n`;
  return written(text, values.output);
}

const [text, exitCode] = await run().catch((error: unknown): Outcome => [
  `class-remoting: ${(error as Error).message}\n`,
  2,
]);
// The module may have left a timer or a connection open.
(exitCode === 2 ? process.stderr : process.stdout).write(text, () => process.exit(exitCode));
