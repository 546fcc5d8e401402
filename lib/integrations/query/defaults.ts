// An option that we set hides the QueryClient's default for it. So each of ours is a function that looks that default up.
import type { QueryClient, QueryKey } from "@tanstack/query-core";

/** The user's own value that each of our functions stands for. Ours may have been made a default themselves. */
const givenBehind = new WeakMap<object, unknown>();

export function standingFor<F extends object>(given: unknown, ours: F): F {
  givenBehind.set(ours, given);
  return ours;
}

export const isOurs = (option: unknown) => givenBehind.has(option as object);

function usersOwn(option: unknown): unknown {
  return isOurs(option) ? usersOwn(givenBehind.get(option as object)) : option;
}

/** Where one query or mutation finds its defaults. */
export interface Place {
  kind: "queries" | "mutations";
  key: QueryKey;
}

/** What the client's defaults for this key say, or else its general ones. */
export function defaultOf(name: string, { kind, key }: Place, client: QueryClient | undefined): unknown {
  if (!client) return undefined;
  const forKey = kind === "queries" ? client.getQueryDefaults(key) : client.getMutationDefaults(key);
  const own = (options: object = {}) => usersOwn(Reflect.get(options, name));
  return own(forKey) ?? own(client.getDefaultOptions()[kind]);
}

/** TanStack tells most options nothing of their client. So it is noted where TanStack does tell, and with what was fetched. */
export class ClientNotes {
  private readonly byOutcome = new WeakMap<object, QueryClient>();
  private latest: QueryClient | undefined;

  async during<T>(client: QueryClient, work: () => Promise<T>): Promise<T> {
    this.latest = client;
    try {
      return this.note(await work(), client);
    } catch (error) {
      throw this.note(error, client);
    }
  }

  private note<T>(outcome: T, client: QueryClient): T {
    this.latest = client;
    if (Object(outcome) === outcome) this.byOutcome.set(outcome as object, client);
    return outcome;
  }

  clientOf(outcome?: unknown): QueryClient | undefined {
    return this.byOutcome.get(outcome as object) ?? this.latest;
  }
}
