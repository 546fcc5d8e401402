import { type $ZodType, type input, type output, version } from "zod/v4/core";
import { verifyPeer } from "../../contract/peers.js";
import type { Schema } from "../../schema/schema.js";
import { t } from "../../schema/t.js";
import { translate, Untranslatable } from "./translate.js";

/** A caller may leave out what has a default. Past a codec, both ends hold its output. */
type Givable<S> = [output<S>] extends [input<S>] ? input<S> : output<S> | Extract<input<S>, undefined>;

/**
 * A zod 4 or zod/mini schema as one of ours. Its checks run on arguments, on the server. What has no one structure, such
 * as a coercion or a bare transform, is refused.
 *
 * ```ts
 * const Signup = fromZod(z.object({ email: z.email(), born: z.date().optional() }));
 * ```
 */
export function fromZod<S extends $ZodType>(
  source: S,
): Schema<output<S>, output<S> | Extract<input<S>, undefined>, Givable<S>> {
  if (!("_zod" in Object(source))) throw new TypeError("fromZod takes a schema of zod 4 or zod/mini");
  verifyPeer("zod", `${version.major}.${version.minor}`);
  try {
    return translate(source) as never;
  } catch (error) {
    if (error instanceof Untranslatable) throw error;
    // A getter or a z.lazy names a schema that is not defined yet. By start-up it is.
    return t.lazy(() => translate(source)) as never;
  }
}
