import { ApiError } from "../../contract/api-error.js";
import { type Api, tableOf } from "../table.js";
import { type Endpoint, refusalOf } from "./host.js";

export interface MountOptions {
  /** The prefix in front of every route, such as `/api`. */
  basePath?: string;
}

export function decodedPath(path: string): string {
  try {
    return decodeURI(path);
  } catch {
    return path;
  }
}

/** Finds the endpoint for a request's verb and path, in one look-up however many there are. */
export function lookup(api: Api, basePath = ""): (verb: string, path: string) => Endpoint | undefined {
  const { endpoints } = tableOf(api);
  const prefix = `/${basePath}`.replace(/^\/+/, "/").replace(/\/+$/, "");
  const at = (path: string) =>
    !prefix ? endpoints.get(path) : path.startsWith(prefix) ? endpoints.get(path.slice(prefix.length)) : undefined;
  return (verb, path) => {
    const endpoint = at(path) ?? (path.includes("%") ? at(decodedPath(path)) : undefined);
    return endpoint?.takes(verb) ? endpoint : undefined;
  };
}

/** The answer of a host that has no next handler. */
export const notFound = () => refusalOf(new ApiError("not_found", "No method answers at this path"));

/** For hosts that buffer their responses: throws if the API has a stream. */
export function refuseStreams(api: Api, advice: string): void {
  for (const { name, methods } of tableOf(api).services) {
    const stream = methods.find(({ streams }) => streams);
    if (stream) throw new TypeError(`${name}.${stream.name} returns a stream, but ${advice}`);
  }
}
