import type {
  DataTag,
  InfiniteData,
  InfiniteQueryObserverOptions,
  MutationFunction,
  MutationObserverOptions,
  QueryFunction,
  QueryKey,
  QueryObserverOptions,
  SkipToken,
} from "@tanstack/query-core";
import type { CallError } from "../../wire/call-error.js";

/** TanStack takes `undefined` for "no data yet". */
// eslint-disable-next-line @typescript-eslint/no-invalid-void-type -- the result of a method that has none
type Cached<T> = T extends undefined | void ? null : T;

type DeclaredBy<R> = "~throws" extends keyof R ? Exclude<R["~throws"], undefined> : never;

/** The frameworks' adapters each narrow these options in their own way, so only the ones that we set are typed as set. */
type Options<All, Own extends keyof All> = Omit<
  All,
  Own | "queryKey" | "queryFn" | "_defaulted" | "_optimisticResults" | "suspense"
>;

type QueryInput<T, E, Selected> = Options<QueryObserverOptions<T, E, Selected, T>, never>;

type QueryOutput<T, E, Selected, Skip> = Omit<QueryInput<T, E, Selected>, "initialData"> & {
  queryKey: DataTag<QueryKey, T, E>;
  queryFn: QueryFunction<T> | Skip;
};

type PagedInput<T, E, Selected, Page> = Options<InfiniteQueryObserverOptions<T, E, Selected, QueryKey, Page>, never>;

type PagedOutput<T, E, Selected, Page, Skip> = Omit<PagedInput<T, E, Selected, Page>, "initialData"> & {
  queryKey: DataTag<QueryKey, InfiniteData<T, Page>, E>;
  queryFn: QueryFunction<T, QueryKey, Page> | Skip;
};

/** Without `skipToken` the result also suits `useSuspenseQuery`. */
interface QueryMaker<A, T, E> {
  <Selected = T>(args: A, options?: QueryInput<T, E, Selected>): QueryOutput<T, E, Selected, never>;
  <Selected = T>(args: A | SkipToken, options?: QueryInput<T, E, Selected>): QueryOutput<T, E, Selected, SkipToken>;
}

interface KeyMaker<A, T, E> {
  /** Matches every query of this method. */
  (): QueryKey;
  /** The key of the one query with these arguments. */
  (args: A): DataTag<QueryKey, T, E>;
}

export interface MethodQueries<A, T, E> {
  queryKey: KeyMaker<A, Cached<T>, E>;
  queryOptions: QueryMaker<A, Cached<T>, E>;
  infiniteQueryOptions: {
    <Page, Selected = InfiniteData<Cached<T>, Page>>(
      args: (page: Page) => A,
      options: PagedInput<Cached<T>, E, Selected, Page>,
    ): PagedOutput<Cached<T>, E, Selected, Page, never>;
    <Page, Selected = InfiniteData<Cached<T>, Page>>(
      args: ((page: Page) => A) | SkipToken,
      options: PagedInput<Cached<T>, E, Selected, Page>,
    ): PagedOutput<Cached<T>, E, Selected, Page, SkipToken>;
  };
  mutationOptions: <Context = unknown>(
    options?: Omit<MutationObserverOptions<T, E, A, Context>, "mutationFn" | "mutationKey">,
  ) => MutationObserverOptions<T, E, A, Context> & { mutationKey: QueryKey; mutationFn: MutationFunction<T, A> };
}

export interface StreamQueries<A, T, E> {
  queryKey: KeyMaker<A, Cached<T>, E>;
  /** A query whose data is the stream's latest item. */
  liveOptions: QueryMaker<A, Cached<T>, E>;
}

/** What `createQueries` gives for a client. */
export type Queries<C> = {
  [K in keyof C]: C[K] extends (...args: infer A) => infer R
    ? R extends AsyncIterable<infer Item>
      ? StreamQueries<A, Item, CallError | DeclaredBy<R>>
      : MethodQueries<A, Awaited<R>, CallError | DeclaredBy<R>>
    : never;
};
