// Whatever an application can export has a name here, so that its declaration files need not spell out TanStack's own types.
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
import type { Progress } from "../../wire/transport.js";

/** TanStack takes `undefined` for "no data yet". */
// eslint-disable-next-line @typescript-eslint/no-invalid-void-type -- the result of a method that has none
type Cached<T> = T extends undefined | void ? null : T;

type DeclaredBy<R> = "~throws" extends keyof R ? Exclude<R["~throws"], undefined> : never;

/** The frameworks' adapters each narrow these options in their own way, so only the ones that we set are typed as set. */
type Options<All> = Omit<All, "queryKey" | "queryFn" | "_defaulted" | "_optimisticResults" | "suspense">;

/** Vue gives an option's function a query whose key has a type of Vue's own making. */
// eslint-disable-next-line @typescript-eslint/no-explicit-any -- only `any` suits both that and the others' keys
type AnyKey = any;

/** With what single adapters add: Vue's ref and `shallow`, React's `subscribed`, and Solid's two. */
type Input<All extends { enabled?: unknown }> = Omit<Options<All>, "enabled"> & {
  enabled?: All["enabled"] | { readonly value: boolean | undefined };
  shallow?: boolean;
  subscribed?: boolean;
  deferStream?: boolean;
  reconcile?: unknown;
};

type QueryInput<T, E, Selected> = Input<QueryObserverOptions<T, E, Selected, T>>;

type PagedInput<T, E, Selected, Page> = Input<InfiniteQueryObserverOptions<T, E, Selected, QueryKey, Page>>;

/** With it, TanStack types `data` as never undefined. */
type WithInitialData<T> = { initialData: T | (() => T) };

/** A query's key, which knows the types of its data and its error. */
export type KeyOf<T, E> = QueryKey & DataTag<QueryKey, T, E>;

export interface QueryOptionsOf<T, E, Selected, Skip = never> extends Omit<
  Options<QueryObserverOptions<T, E, Selected, T, AnyKey>>,
  "initialData"
> {
  queryKey: KeyOf<T, E>;
  queryFn: QueryFunction<T> | Skip;
}

export interface InfiniteOptionsOf<T, E, Selected, Page, Skip = never> extends Omit<
  Options<InfiniteQueryObserverOptions<T, E, Selected, AnyKey, Page>>,
  "initialData"
> {
  queryKey: KeyOf<InfiniteData<T, Page>, E>;
  queryFn: QueryFunction<T, QueryKey, Page> | Skip;
}

export interface MutationOptionsOf<A, T, E, Context> extends MutationObserverOptions<T, E, A, Context> {
  mutationKey: QueryKey;
  mutationFn: MutationFunction<T, A>;
}

/** Without `skipToken` the result also suits `useSuspenseQuery`. */
export interface QueryMaker<A, T, E> {
  <Selected = T>(
    args: Readonly<A>,
    options: QueryInput<T, E, Selected> & WithInitialData<T>,
  ): QueryOptionsOf<T, E, Selected> & WithInitialData<T>;
  <Selected = T>(args: Readonly<A>, options?: QueryInput<T, E, Selected>): QueryOptionsOf<T, E, Selected>;
  <Selected = T>(
    args: Readonly<A> | SkipToken,
    options: QueryInput<T, E, Selected> & WithInitialData<T>,
  ): QueryOptionsOf<T, E, Selected, SkipToken> & WithInitialData<T>;
  <Selected = T>(
    args: Readonly<A> | SkipToken,
    options?: QueryInput<T, E, Selected>,
  ): QueryOptionsOf<T, E, Selected, SkipToken>;
}

export interface InfiniteMaker<A, T, E> {
  <Page, Selected = InfiniteData<T, Page>>(
    args: (page: Page) => Readonly<A>,
    options: PagedInput<T, E, Selected, Page> & WithInitialData<InfiniteData<T, Page>>,
  ): InfiniteOptionsOf<T, E, Selected, Page> & WithInitialData<InfiniteData<T, Page>>;
  <Page, Selected = InfiniteData<T, Page>>(
    args: (page: Page) => Readonly<A>,
    options: PagedInput<T, E, Selected, Page>,
  ): InfiniteOptionsOf<T, E, Selected, Page>;
  <Page, Selected = InfiniteData<T, Page>>(
    args: ((page: Page) => Readonly<A>) | SkipToken,
    options: PagedInput<T, E, Selected, Page>,
  ): InfiniteOptionsOf<T, E, Selected, Page, SkipToken>;
}

type Reducing<Item, T, E, Selected> = QueryInput<NoInfer<T>, E, Selected> & {
  reduce: (soFar: T, item: Item) => T;
  /** What `reduce` starts from each time that the stream opens, so it must not change it. */
  initialValue: T;
};

interface ReducingMaker<A, Item, E> {
  <T, Selected = T>(
    args: Readonly<A>,
    options: Reducing<Item, T, E, Selected> & WithInitialData<NoInfer<T>>,
  ): QueryOptionsOf<T, E, Selected> & WithInitialData<T>;
  <T, Selected = T>(args: Readonly<A>, options: Reducing<Item, T, E, Selected>): QueryOptionsOf<T, E, Selected>;
  <T, Selected = T>(
    args: Readonly<A> | SkipToken,
    options: Reducing<Item, T, E, Selected>,
  ): QueryOptionsOf<T, E, Selected, SkipToken>;
}

/** The first signature types the parameters of `reduce`, and the last explains a mistake. Both must know all the options. */
export interface StreamMaker<A, Item, E>
  extends ReducingMaker<A, Item, E>, QueryMaker<A, Item[], E>, ReducingMaker<A, Item, E> {}

export interface MutationMaker<A, T, E> {
  <Context = unknown>(
    options?: Omit<MutationObserverOptions<T, E, A, Context>, "mutationFn" | "mutationKey"> & {
      /** Not called by `/fetch-client`, since fetch does not tell. */
      onUploadProgress?: (progress: Progress) => void;
    },
  ): MutationOptionsOf<A, T, E, Context>;
}

export interface KeyMaker<A, T, E> {
  /** Matches every query of this method. */
  (): QueryKey;
  /** The key of the one query with these arguments. */
  (args: Readonly<A>): KeyOf<T, E>;
}

export interface MethodQueries<A, T, E> {
  queryKey: KeyMaker<A, Cached<T>, E>;
  queryOptions: QueryMaker<A, Cached<T>, E>;
  infiniteQueryOptions: InfiniteMaker<A, Cached<T>, E>;
  mutationOptions: MutationMaker<A, T, E>;
}

export interface StreamQueries<A, T, E> {
  queryKey: KeyMaker<A, Cached<T>, E>;
  /** A query whose data is the stream's latest item. */
  liveOptions: QueryMaker<A, Cached<T>, E>;
  /** A query whose data is the list of items so far, or what `reduce` makes of them. */
  streamOptions: StreamMaker<A, T, E>;
}

/** What `filterOf` gives, for `invalidateQueries` and its like. */
export interface Filter {
  queryKey: QueryKey;
  predicate: (query: { queryKey: QueryKey }) => boolean;
}

/** What `createQueries` gives for a client, or for a group of them. */
export type Queries<C> = {
  [K in keyof C]: C[K] extends (...args: infer A) => infer R
    ? R extends AsyncIterable<infer Item>
      ? StreamQueries<A, Item, CallError | DeclaredBy<R>>
      : MethodQueries<A, Awaited<R>, CallError | DeclaredBy<R>>
    : Queries<C[K]>;
};
