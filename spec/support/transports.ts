import { createClient } from "class-remoting/client";
import { createClient as createFetchClient } from "class-remoting/fetch-client";
import { inProcess } from "class-remoting/server";
import { serve } from "./http.js";

export const HTTP_CLIENTS = { axios: createClient, fetch: createFetchClient };

const overHttp = (create) => async (api) => {
  const baseUrl = await serve(api);
  return (Contract, options = {}) => create(Contract, { baseUrl, ...options });
};

/** Each serves an API, and gives the function that makes clients of it. */
export const TRANSPORTS = {
  axios: overHttp(createClient),
  fetch: overHttp(createFetchClient),
  inProcess:
    async (api) =>
    (Contract, options = {}) =>
      createFetchClient(Contract, { transport: inProcess(api), ...options }),
};
