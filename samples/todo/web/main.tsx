import { MutationCache, QueryCache, QueryClient, QueryClientProvider } from "@tanstack/react-query";
import { CallError } from "class-remoting";
import { ApiCall, RemoteData } from "class-remoting/state";
import { useState, useSyncExternalStore } from "react";
import { createRoot } from "react-dom/client";
import { SignInForm } from "./forms.js";
import { List } from "./list.js";
import { restore, store } from "./model.js";
import { Loading, Problem } from "./parts.js";

const { dispatch } = store;

function onError(error: unknown): void {
  if (error instanceof CallError && error.code === "unauthenticated") dispatch({ tag: "Expired", error });
}

/** Each sign-in has a cache of its own, so none holds what was another user's. Our client does the retrying. */
function SignedIn() {
  const caches = () => ({ queryCache: new QueryCache({ onError }), mutationCache: new MutationCache({ onError }) });
  const [client] = useState(() => new QueryClient({ ...caches(), defaultOptions: { queries: { retry: false } } }));
  return (
    <QueryClientProvider client={client}>
      <List />
    </QueryClientProvider>
  );
}

function App() {
  const model = useSyncExternalStore(store.subscribe, store.getSnapshot);
  const email = RemoteData.toOption(model.user);
  return (
    <>
      <header>
        <h1>Todo</h1>
        {email && (
          <p>
            {email}
            <button className="quiet" onClick={() => dispatch(ApiCall.start({ how: "signOut" }))}>
              Sign out
            </button>
          </p>
        )}
      </header>
      {model.problem !== undefined && <Problem error={model.problem} />}
      {RemoteData.match(model.user, {
        NotStarted: () => <Loading />,
        Loading: () => <Loading />,
        Loaded: (user) => (user ? <SignedIn /> : <SignInForm saving={model.saving} />),
        Failed: (error) => <Problem error={error} retry={() => dispatch(restore)} />,
      })}
    </>
  );
}

createRoot(document.getElementById("app") as HTMLElement).render(<App />);
