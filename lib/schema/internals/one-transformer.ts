// package.json gives this to a bundle for the browser, in place of transformer-copies.ts. A bundle shows no other copy.
import type * as copies from "./transformer-copies.js";
import { importedStore, type Store } from "./transformer-store.js";

let own: Store | undefined;

export const stores: typeof copies.stores = () => [(own ??= importedStore())];

export const expectNewCopies: typeof copies.expectNewCopies = () => undefined;
