import { toFetchHandler } from "class-remoting/fetch";
import { api } from "@/server/api";

const handler = toFetchHandler(api, { basePath: "/api" });

export { handler as GET, handler as POST };
