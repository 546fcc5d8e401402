import type { FSharpMethod, Graph, TypeId } from "./graph.js";
import { namesFor, oneLine, propertyKey, suffixOf } from "./names.js";
import { obstacleOf } from "./obstacles.js";
import { block, isDeclared, Speller } from "./spell.js";

/** Names that an object, or a promise of one, already gives a meaning. */
const isTaken = (name: string) => name === "then" || name in Object.prototype;

function methodLine({ name, args, returns }: FSharpMethod, key: string, speller: Speller): string {
  const parameters = args.map((id) => speller.spell(id).schema).join(", ");
  const result = speller.spell(returns as TypeId).schema;
  const options = [
    ...(key === name ? [] : [`name: ${JSON.stringify(name)}`]),
    ...(parameters && parameters !== "t.void" ? [`args: [${parameters}]`] : []),
    ...(result === "t.void" ? [] : [`returns: ${result}`]),
  ];
  return `${propertyKey(key)}: ${options.length ? `{ ${options.join(", ")} }` : "{}"},`;
}

function importsOf(body: string): string[] {
  // Strings and comments hold names from the assembly, which may look like anything.
  const code = body.replace(/"(?:[^"\\]|\\.)*"|\/\/.*/g, "");
  const used = [
    "contract",
    ...["Result", "Schema"].filter((name) => new RegExp(`\\b${name}<`).test(code)).map((name) => `type ${name}`),
    ...(/\bt\./.test(code) ? ["t"] : []),
  ];
  return [
    `import { ${used.join(", ")} } from "class-remoting";`,
    ...(/\bdotnet\./.test(code) ? ['import { dotnet } from "class-remoting/dotnet";'] : []),
  ];
}

/** The TypeScript module of an API, and a line for each method that it leaves out. */
export function contractSource(graph: Graph, nullableStrings: boolean): { source: string; leftOut: string[] } {
  const { services, types } = graph;
  const declared = [...types.entries()].filter(([, type]) => isDeclared(type));
  const names = namesFor([
    ...services.map(({ fullName }) => ({ fullName, suffix: "" })),
    ...declared.map(([, type]) => ({ fullName: type.name, suffix: suffixOf(type, types) })),
  ]);
  const typeNames = new Map(declared.map(([id], index) => [id, names[services.length + index] as string]));
  const speller = new Speller(types, typeNames, nullableStrings);

  const leftOut: string[] = [];
  const classes = services.map(({ name, methods }, index) => {
    const lines = methods.map((method) => {
      const obstacle = obstacleOf(method, graph);
      if (obstacle) {
        leftOut.push(oneLine(`${name}.${method.name} is left out: ${obstacle}.`));
        return `// ${leftOut.at(-1)}`;
      }
      let key = method.name;
      while (isTaken(key) || methods.some((other) => other !== method && other.name === key)) key += "_";
      return methodLine(method, key, speller);
    });
    return `export class ${names[index]} extends contract(${JSON.stringify(name)}, ${block(lines)}) {}`;
  });
  if (leftOut.length === services.flatMap(({ methods }) => methods).length)
    throw new Error(["no method can be carried.", ...leftOut].join("\n"));

  const body = [...speller.declarations, ...classes].join("\n\n");
  const origin = oneLine(services.map(({ fullName }) => fullName).join(", "));
  const head = [`// Written by class-remoting from-fsharp, from ${origin}.`, ...importsOf(body)].join("\n");
  return { source: `${head}\n\n${body}\n`, leftOut };
}
