// An option that we set hides the QueryClient's default for it. So each of ours is a function that looks that default up.
import type { QueryClient, QueryKey } from "@tanstack/query-core";

/** Holds the user's own value that a function of ours stands for. Ours may have been made a default itself. */
const GIVEN = Symbol.for("class-remoting.given");

export const standingFor = <F extends object>(given: unknown, ours: F): F => Object.assign(ours, { [GIVEN]: given });

export const isOurs = (option: unknown) => GIVEN in Object(option);

function usersOwn(option: unknown): unknown {
  return isOurs(option) ? usersOwn(Reflect.get(option as object, GIVEN)) : option;
}

/** Where one query or mutation finds its defaults. */
export interface Place {
  kind: "queries" | "mutations";
  key: QueryKey;
}

/** What the client's defaults for this key say, or else its general ones. */
export function defaultOf(name: string, { kind, key }: Place, client: QueryClient | undefined): unknown {
  if (!client) return undefined;
  const own = (options: object = {}) => usersOwn(Reflect.get(options, name));
  // TanStack merges the defaults of a key's prefixes, so one of ours may hide those of a shorter one.
  for (let length = key.length; length >= 0; length--) {
    const prefix = key.slice(0, length);
    const found = own(kind === "queries" ? client.getQueryDefaults(prefix) : client.getMutationDefaults(prefix));
    if (found !== undefined) return found;
  }
  return own(client.getDefaultOptions()[kind]);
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

  note<T>(outcome: T, client: QueryClient): T {
    this.latest = client;
    if (Object(outcome) === outcome) this.byOutcome.set(outcome as object, client);
    return outcome;
  }

  clientOf(outcome?: unknown): QueryClient | undefined {
    return this.byOutcome.get(outcome as object) ?? this.latest;
  }
}
