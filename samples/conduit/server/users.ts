import { randomUUID, scrypt, timingSafeEqual } from "node:crypto";
import { ApiError, type Infer } from "class-remoting";
import type { Call } from "class-remoting/server";
import { RateLimiterMemory, type RateLimiterRes } from "rate-limiter-flexible";
import { BadCredentials, NotFound, type Profile, type Profiles, Taken, type User, type Users } from "@/contract";
import { PROFILE, rows } from "./database";
import { onceAProcess } from "./once-a-process";
import { endSession, startSession } from "./sessions";

/** The password is no field of `User`, so it is never sent. */
type Row = Infer<typeof User> & { id: number; password: string | null };

const limits = onceAProcess("limits", () => ({
  byAccount: new RateLimiterMemory({ points: 5, duration: 15 * 60 }),
  byAddress: new RateLimiterMemory({ points: 30, duration: 60 }),
}));

const count = (call: Call, limiter: RateLimiterMemory, key: string) =>
  limiter.consume(key).catch(({ msBeforeNext }: RateLimiterRes) => {
    call.response.headers.set("retry-after", String(Math.ceil(msBeforeNext / 1000)));
    throw new ApiError("rate_limited", "Too many attempts. Try again later");
  });

/** Next fills this header in only where it is missing, so have a proxy of your own add to it. */
const addressOf = (call: Call) => call.headers["x-forwarded-for"]?.split(",").at(-1) ?? "";

const hashOf = (password: string, salt: string = randomUUID()) =>
  new Promise<string>((resolve, reject) => {
    scrypt(password.normalize(), salt, 32, { N: 2 ** 15, p: 3, maxmem: 2 ** 26 }, (error, hash) =>
      error ? reject(error) : resolve(`${salt}:${hash.toString("hex")}`),
    );
  });

function asTaken(error: { constraint?: string }): never {
  const field = /^users_(email|username)_key$/.exec(error.constraint ?? "")?.[1] as Taken["field"] | undefined;
  throw field ? new Taken({ field }, `This ${field} is taken`) : error;
}

export const users = (call: Call, viewerId: number | null): Users => ({
  async register({ email, username, password }) {
    await count(call, limits.byAddress, addressOf(call));
    const insert = "insert into users (email, username, password) values (lower($1), lower($2), $3) returning *";
    const [user] = await rows<Row>(insert, email, username, await hashOf(password)).catch(asTaken);
    await startSession(call, user.id);
    return user;
  },

  async login({ email, password }) {
    await count(call, limits.byAddress, addressOf(call));
    const { remainingPoints } = await count(call, limits.byAccount, email.toLowerCase());
    const [user] = await rows<Row>("select * from users where email = lower($1)", email);
    // Hashed for an unknown address too, so that the time taken gives nothing away.
    const hash = await hashOf(password, user?.password?.split(":")[0]);
    if (!user?.password || !timingSafeEqual(Buffer.from(hash), Buffer.from(user.password)))
      throw new BadCredentials({ attemptsLeft: remainingPoints }, "Wrong address or password");
    await limits.byAccount.delete(email.toLowerCase());
    await startSession(call, user.id);
    return user;
  },

  logout: () => endSession(call),

  me: async () => (await rows<Row>("select * from users where id = $1", viewerId))[0],

  async update(patch) {
    const [stored] = await rows<Row>("select * from users where id = $1", viewerId);
    // A patch has keys only for what was sent.
    const { email, username, bio, image } = { ...stored, ...patch };
    const update =
      "update users set email = lower($2), username = lower($3), bio = $4, image = $5 where id = $1 returning *";
    return (await rows<Row>(update, viewerId, email, username, bio, image).catch(asTaken))[0];
  },
});

export function profiles(viewerId: number | null): Profiles {
  async function get(username: string) {
    const select = `select ${PROFILE} as profile from users u where username = $2`;
    const [found] = await rows<{ profile: Infer<typeof Profile> }>(select, viewerId, username);
    if (!found) throw new NotFound("There is no such user");
    return found.profile;
  }
  return {
    get,
    async follow(username, following) {
      const change = following
        ? "insert into follows select $1, id from users where username = $2 on conflict do nothing"
        : "delete from follows using users where follower_id = $1 and followed_id = id and username = $2";
      await rows(change, viewerId, username);
      return get(username);
    },
  };
}
