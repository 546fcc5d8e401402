import { ApiError } from "class-remoting";
import { koaContext } from "class-remoting/koa";
import type { Call } from "class-remoting/server";
import { RateLimiterMemory, type RateLimiterRes } from "rate-limiter-flexible";
import type { Credentials } from "../contract.js";

/** Behind a proxy, set Koa's `app.proxy`. A test client has no address. */
const addressOf = (call: Call) =>
  call.get(koaContext).then(
    ({ ip }) => ip,
    () => "",
  );

/** Middleware that allows 30 attempts a minute from one address, and 5 failures in 15 minutes on one account. */
export function limitAttempts() {
  const byAddress = new RateLimiterMemory({ points: 30, duration: 60 });
  const byAccount = new RateLimiterMemory({ points: 5, duration: 15 * 60 });

  return async (call: Call<[Credentials]>, next: () => Promise<unknown>) => {
    const refuse = (refusal: unknown) => {
      call.response.headers.set("retry-after", String(Math.ceil((refusal as RateLimiterRes).msBeforeNext / 1000)));
      throw new ApiError("rate_limited", "Too many attempts. Try again later");
    };
    await byAddress.consume(await addressOf(call)).catch(refuse);
    const account = (await call.args())[0].email.toLowerCase();
    await byAccount.consume(account).catch(refuse);
    await next();
    await byAccount.delete(account);
  };
}
