// package.json gives this to a bundle for the browser, in place of spellings.ts. A page reads only results, in which every
// server of this protocol writes ISO's extended form.
import type * as spellings from "./spellings.js";
import { ISO_DATE } from "./iso.js";

export const toIsoSpelling: typeof spellings.toIsoSpelling = (text) => (ISO_DATE.test(text) ? text : undefined);
