import { ApiError } from "class-remoting";
import { createApi } from "class-remoting/server";
import { Articles, Comments, Profiles, Users } from "@/contract";
import { articles, authorOf, comments } from "./articles";
import { requireSignIn, viewer } from "./sessions";
import { profiles, users } from "./users";

const INVALID_BYTE = "22021";

function explainNul(error: unknown): never {
  const isNul = (error as { code?: string } | null)?.code === INVALID_BYTE;
  throw isNul ? new ApiError("invalid_argument", "The database cannot store a NUL character") : error;
}

export const api = createApi({ batch: true, limits: { bodyBytes: 2 ** 18 } })
  .use((_call, next) => next().catch(explainNul))
  .use(requireSignIn)
  .use(Articles, ["update", "delete"], async (call, next) => {
    const [slug] = await call.args();
    if ((await authorOf(slug)) !== (await call.get(viewer)))
      throw new ApiError("forbidden", "Only its author may change an article");
    return next();
  })
  .fromContext(Users, async (call) => users(call, await call.get(viewer)))
  .fromContext(Profiles, async (call) => profiles(await call.get(viewer)))
  .fromContext(Articles, async (call) => articles(await call.get(viewer)))
  .fromContext(Comments, async (call) => comments(await call.get(viewer)));
