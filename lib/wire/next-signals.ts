// Next.js steers rendering by throwing: `redirect()`, `notFound()`, and a dynamic function in a page that it tried to make static.
// Each must reach Next as it was thrown.

const DIGESTS = /^(NEXT_|DYNAMIC_SERVER_USAGE$|BAILOUT_TO_CLIENT_SIDE_RENDERING$|HANGING_PROMISE_REJECTION$)/;

export function isNextSignal(error: unknown): boolean {
  const { digest, code, $$typeof } = Object(error) as Record<string, unknown>;
  if (typeof digest === "string" && DIGESTS.test(digest)) return true;
  return code === "NEXT_STATIC_GEN_BAILOUT" || $$typeof === Symbol.for("react.postpone");
}
