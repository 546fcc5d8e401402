import { CallError } from "class-remoting";
import { withOptions } from "class-remoting/client";
import { ApiCall } from "class-remoting/state";
import { live } from "./clients.js";
import { store } from "./model.js";

/** Shows what other tabs change, until the signal aborts. The client mends a cut by itself. */
export async function follow(signal: AbortSignal): Promise<void> {
  while (!signal.aborted) {
    try {
      for await (const change of withOptions(live, { signal, timeout: 0 }).watch())
        store.dispatch(
          change.tag === "Listening" ? { type: "load", call: ApiCall.start(undefined) } : { type: "changed", change },
        );
    } catch (error) {
      const code = error instanceof CallError && error.code;
      // After `gone`, a new stream starts with `Listening`, and so with the whole list.
      if (code !== "gone" && code !== "aborted") return store.dispatch({ type: "failed", during: "changed", error });
    }
  }
}
