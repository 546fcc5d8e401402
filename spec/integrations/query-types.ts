import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import { expect } from "chai";
import { node, ROOT, scratch } from "../support/processes.js";

const PACKAGES = join(ROOT, "spec/integrations/packages/node_modules");
const COMPILERS = {
  "5.9": join(PACKAGES, "typescript-5/bin/tsc"),
  "7": join(ROOT, "node_modules/@typescript/native/bin/tsc"),
};

const QUERIES = `
  import { type CallError, contract, declaredError, t } from "class-remoting";
  import { createClient } from "class-remoting/fetch-client";
  import { createQueries, filterOf } from "class-remoting/query";
  import { skipToken } from "ADAPTER";

  export class Missing extends declaredError("not_found", { what: t.string }) {}
  export class Tags extends contract("Tags", {
    find: { args: [t.string, t.object({ limit: t.int, near: t.string })], returns: t.array(t.string) },
    page: { args: [t.int], returns: t.array(t.string) },
    watch: { returns: t.stream(t.int) },
  }, { throws: { Missing } }) {}
  export type Failure = CallError | Missing;

  export const client = createClient({ blog: { tags: Tags } });
  export const queries = createQueries(client);
  export const { tags } = queries.blog;
  export const { queryKey, queryOptions, infiniteQueryOptions, mutationOptions } = tags.page;
  export const { liveOptions, streamOptions } = tags.watch;
  export const key = queryKey([1]);
  export const filter = filterOf(tags.find, ["a", { limit: 1 }]);
  export const plain = () => queryOptions([1]);
  export const selected = () => queryOptions([1], { select: (all) => all.length, enabled: true, staleTime: 5 });
  export const initial = () => queryOptions([1], { initialData: [] });
  export const skipped = (page?: number) => queryOptions(page ? [page] : skipToken);
  export const paged = () => infiniteQueryOptions((page: number) => [page], { initialPageParam: 0, getNextPageParam: () => 1 });
  export const pagedInitial = () => infiniteQueryOptions((page: number) => [page], {
    initialPageParam: 0, getNextPageParam: () => 1, initialData: { pages: [], pageParams: [] },
  });
  export const live = () => liveOptions([]);
  export const list = () => streamOptions([], { initialData: [] });
  export const sum = () => streamOptions([], { initialValue: "", reduce: (text, item) => text + item.toFixed(), select: (text) => text.length });
  export const total = () => streamOptions([], { initialValue: 0, reduce: (all, item) => all + item, initialData: 0 });
  export const change = () => mutationOptions({ onMutate: ([page]) => ({ page }), onError: (_, __, held) => held?.page.toFixed() });`;

/** How each adapter names its hooks, takes its options and gives a part of its result. */
const ADAPTERS = {
  react: { verb: "use", takes: (options) => options, value: "" },
  vue: { verb: "use", takes: (options) => options, value: ".value" },
  solid: { verb: "use", takes: (options) => `() => ${options}`, value: "" },
  svelte: { verb: "create", takes: (options) => `() => ${options}`, value: "" },
};

const pageFor = (name, { verb, takes, value }) => `
  import { QueryClient, ${verb}InfiniteQuery as pages, ${verb}Mutation as mutation, ${verb}Query as query } from "ADAPTER";
  import * as q from "./queries.js";
  type Equal<A, B> = (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false;
  declare function is<T>(): <V>(value: V & (Equal<V, T> extends true ? unknown : never)) => void;

  is<string[] | undefined>()(query(${takes("q.plain()")}).data${value});
  is<q.Failure | null>()(query(${takes("q.plain()")}).error${value});
  is<number | undefined>()(query(${takes("q.selected()")}).data${value});
  is<string[]>()(query(${takes("q.initial()")}).data${value});
  is<string[] | undefined>()(query(${takes("q.skipped()")}).data${value});
  is<string[][] | undefined>()(pages(${takes("q.paged()")}).data${value}?.pages);
  is<string[][]>()(pages(${takes("q.pagedInitial()")}).data${value}.pages);
  is<number | undefined>()(query(${takes("q.live()")}).data${value});
  is<number[]>()(query(${takes("q.list()")}).data${value});
  is<number | undefined>()(query(${takes("q.sum()")}).data${value});
  is<string[]>()(await mutation(${takes("q.change()")}).mutateAsync([1]));
  is<string[] | undefined>()(query(${takes("q.queryOptions([1])")}).data${value});
  is<number | undefined>()(query(${takes("q.queryOptions([1], { select: (all) => all.length })")}).data${value});
  is<string[]>()(query(${takes("q.queryOptions([1], { initialData: [], enabled: (one) => !one.state.data?.length })")}).data${value});
  is<number[] | undefined>()(query(${takes("q.streamOptions([])")}).data${value});
  is<string[][] | undefined>()(pages(${takes("q.infiniteQueryOptions((page: number) => [page], { initialPageParam: 0, getNextPageParam: () => 1 })")}).data${value}?.pages);
  is<string[]>()(await mutation(${takes("q.mutationOptions()")}).mutateAsync([1]));
  is<number>()(query(${takes("q.total()")}).data${value});
  const client = new QueryClient();
  is<string[] | undefined>()(client.getQueryData(q.key));
  is<string[]>()(await client.fetchQuery(q.plain()));
  await client.prefetchInfiniteQuery(q.paged());
  await client.invalidateQueries(q.filter);
  client.setMutationDefaults(q.change().mutationKey, q.change());
  ${name === "react" ? REACT_ONLY : ""}
  ${name === "vue" ? VUE_ONLY : ""}`;

const REACT_ONLY = `
  import { useQueries, useSuspenseInfiniteQuery, useSuspenseQuery } from "ADAPTER";
  is<number>()(useSuspenseQuery(q.live()).data);
  is<string[][]>()(useSuspenseInfiniteQuery(q.paged()).data.pages);
  is<number | undefined>()(useQueries({ queries: [q.plain(), q.selected()] })[1].data);`;

const VUE_ONLY = `
  import { computed } from "vue";
  is<number | undefined>()(query(computed(() => q.selected())).data.value);
  is<string[] | undefined>()(query(q.queryOptions([1], { enabled: computed(() => true) })).data.value);
  is<string[] | undefined>()(query(() => q.skipped()).data.value);`;

for (const [version, tsc] of Object.entries(COMPILERS)) {
  describe(`query options under TypeScript ${version}`, () => {
    for (const [name, adapter] of Object.entries(ADAPTERS)) {
      it(`can be exported, and are typed in ${name}`, async () => {
        const folder = join(PACKAGES, `@tanstack/${name}-query`);
        // One copy of the core, as in an application that has only this adapter.
        const core = dirname(createRequire(`${folder}/`).resolve("@tanstack/query-core/package.json"));
        const { types } = createRequire(`${folder}/`)("./package.json");
        const compilerOptions = {
          ...{ target: "es2022", module: "esnext", moduleResolution: "bundler", strict: true, skipLibCheck: true },
          ...{ declaration: true, emitDeclarationOnly: true, outDir: "out", rootDir: ".", types: [] },
          paths: {
            ADAPTER: [join(folder, types.replace("legacy", "modern"))],
            "@tanstack/query-core": [join(core, "build/modern/index.d.ts")],
            vue: [join(PACKAGES, "vue/dist/vue.d.mts")],
          },
        };
        const files = {
          "queries.ts": QUERIES,
          "page.ts": pageFor(name, adapter),
          "tsconfig.json": JSON.stringify({ compilerOptions }),
        };
        const { stdout } = await node([tsc, "-p", "."], { cwd: scratch(files) });
        expect(stdout, stdout).to.equal("");
      });
    }
  });
}
