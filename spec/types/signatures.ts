// Checked by `npm run typecheck`, and never run. Each @ts-expect-error fails the check if the compiler accepts its line.
import NewRouter from "@koa/router";
import type { StandardSchemaV1 } from "@standard-schema/spec";
import type { HttpHandler } from "@azure/functions";
import type { ALBHandler, APIGatewayProxyHandler, APIGatewayProxyHandlerV2 } from "aws-lambda";
import { arg, field, type Infer, remote, type Schema, service, standardSchema, t, unimplemented } from "class-remoting";
import { toLambdaHandler } from "class-remoting/aws-lambda";
import { toAzureHandler } from "class-remoting/azure-functions";
import { createClient, withOptions } from "class-remoting/client";
import { dotnet } from "class-remoting/dotnet";
import { addRoutes } from "class-remoting/koa";
import { createApi, provider } from "class-remoting/server";
import { RemoteData } from "class-remoting/state";
import { createTestClient } from "class-remoting/testing";
import { IsEmail } from "class-validator";

type Equal<A, B> = (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false;
declare function infers<T>(): <S>(schema: S & (Equal<Infer<S>, T> extends true ? unknown : never)) => void;

export class Cat {
  @field(t.literal("cat")) kind!: "cat";
  @field(t.option(t.lazy(() => Cat))) mother?: Cat;
  @field(t.default(t.int, 9)) lives!: number;
  @field(t.string) get label(): string { return this.kind; }
}

export class WrongFields {
  // @ts-expect-error another type
  @field(t.int) a!: string;
  // @ts-expect-error optional in the class only
  @field(t.int) b?: number;
  // @ts-expect-error optional in the schema only
  @field(t.option(t.int)) c!: number;
  // @ts-expect-error narrower than the schema
  @field(t.string) d!: "x";
}

enum Level { Low, High }
interface Tree { children: Tree[] }
const Tree: Schema<Tree> = t.object({ children: t.array(t.lazy(() => Tree)) });

infers<Tree>()(Tree);
infers<Cat>()(Cat);
export class Leveled {
  @field(t.enum(Level)) level!: Level;
  // @ts-expect-error a member's name is no value
  @field(t.enum(Level)) name!: "Low";
}
infers<"a" | "b">()(t.enum(["a", "b"]));
infers<(number | undefined)[]>()(t.array(t.option(t.int)));
infers<string | null | undefined>()(t.option(t.nullable(t.decimal)));
infers<[bigint, Date, Uint8Array]>()(t.tuple(dotnet.uint64, t.date, t.bytes));
infers<Map<Cat, Set<string>>>()(t.map(Cat, t.set(t.uuid)));
infers<Record<string, boolean>>()(t.record(t.boolean));
infers<{ a: number; b?: string | undefined; c: number }>()(t.object({ a: t.int, b: t.option(t.string), c: t.default(t.int, 1) }));
infers<{ tag: "Empty" } | { tag: "Circle"; value: number }>()(t.union({ Empty: null, Circle: t.int }));
infers<Cat | WrongFields>()(t.oneOf({ Cat, WrongFields }));
infers<Cat | { kind: "dog" }>()(t.discriminated("kind", [Cat, t.object({ kind: t.literal("dog") })]));
infers<{ ok: true; value: void } | { ok: false; error: string }>()(t.result(t.void, t.string));
infers<URL>()(t.custom(t.string, { encode: (url: URL) => url.href, decode: (text) => new URL(text) }));
infers<AsyncIterable<Cat>>()(t.stream(Cat));
// @ts-expect-error this check can fail
infers<string>()(t.int);
// @ts-expect-error a default of another type
t.default(t.int, "1");

@service("Right")
export class Right {
  @remote() none(): Promise<void> { return unimplemented(); }
  @remote({ args: [arg("to", t.string, IsEmail()), t.option(t.int), t.default(t.int, 1)], returns: t.option(Cat), examples: [["a"], ["a", 1, 2]] })
  several(to: string, size?: number, page?: number): Promise<Cat | undefined> { return unimplemented(); }
  @remote({ args: [t.option(t.int), t.default(t.int, 1), t.boolean] })
  async defaults(size = 20, page: number, exact: boolean) {}
  @remote({ returns: t.stream(t.int) }) async *ticks() { yield 1; }
  helper(): number { return 1; }
}

export class Wrong {
  // @ts-expect-error a parameter of another type
  @remote({ args: [t.int] }) a(x: string): Promise<void> { return unimplemented(); }
  // @ts-expect-error a parameter too few
  @remote({ args: [t.int, t.int] }) b(x: number): Promise<void> { return unimplemented(); }
  // @ts-expect-error a parameter too many
  @remote({ args: [t.int] }) c(x: number, y?: number): Promise<void> { return unimplemented(); }
  // @ts-expect-error a parameter with no args
  @remote() d(x: number): Promise<void> { return unimplemented(); }
  // @ts-expect-error optional in the method only
  @remote({ args: [t.int] }) e(x?: number): Promise<void> { return unimplemented(); }
  // @ts-expect-error optional in the schema only
  @remote({ args: [t.option(t.int)] }) f(x: number): Promise<void> { return unimplemented(); }
  // @ts-expect-error another result
  @remote({ returns: t.int }) g(): Promise<string> { return unimplemented(); }
  // @ts-expect-error a result with no returns
  @remote() h(): Promise<number> { return unimplemented(); }
  // @ts-expect-error a result that hides its undefined
  @remote({ returns: t.option(t.int) }) i(): Promise<number> { return unimplemented(); }
  // @ts-expect-error no promise
  @remote({ returns: t.int }) j(): number { return unimplemented(); }
  // @ts-expect-error a stream of other items
  @remote({ returns: t.stream(t.int) }) k(): AsyncIterable<string> { return unimplemented(); }
  // @ts-expect-error an example of another type
  @remote({ args: [t.int], examples: [["1"]] }) l(x: number): Promise<void> { return unimplemented(); }
  // @ts-expect-error an example that is too short
  @remote({ args: [t.int], examples: [[]] }) m(x: number): Promise<void> { return unimplemented(); }
}

const client = withOptions(createClient(Right), { timeout: 1 });
export const cat: Promise<Cat | undefined> = client.several("a");
// @ts-expect-error an argument of another type
void client.several(1);
// @ts-expect-error not a remote method
void client.helper;

const api = createApi().fromValue(Right, new Right());
// @ts-expect-error an implementation that lacks methods
createApi().fromValue(Right, { none: async () => {} });
// @ts-expect-error the same, built for each call
createApi().fromContext(Right, async () => ({ none: async () => {} }));

const user = provider(async () => ({ name: "Ann" }));
createTestClient(api, Right, { providers: [[user, { name: "Bo" }], [provider(() => 1), 2]] });
// @ts-expect-error a stand-in of another type
createTestClient(api, Right, { providers: [[user, 5]] });

export const router: NewRouter = addRoutes(new NewRouter(), api);
export const lambda: [APIGatewayProxyHandler, APIGatewayProxyHandlerV2, ALBHandler] = [toLambdaHandler(api), toLambdaHandler(api), toLambdaHandler(api)];
export const azure: HttpHandler = toAzureHandler(api);
export const standard: StandardSchemaV1<Cat> = standardSchema(Cat);

// @ts-expect-error a state is missing
RemoteData.match(RemoteData.loaded(1), { NotStarted: () => 0, Loading: () => 0, Loaded: () => 0 });
