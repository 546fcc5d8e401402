import { CallError } from "class-remoting";
import { ApiCall, RemoteData } from "class-remoting/state";
import { useEffect, useSyncExternalStore } from "react";
import { createRoot } from "react-dom/client";
import type { Todo } from "../contract.js";
import { AddForm, SignInForm } from "./forms.js";
import { follow } from "./live.js";
import { type Model, restore, store } from "./model.js";

const { dispatch } = store;
const load = () => dispatch({ type: "load", call: ApiCall.start(undefined) });
const day = new Intl.DateTimeFormat(undefined, { month: "short", day: "numeric" });

function Problem({ error, retry }: { error: unknown; retry?: () => void }) {
  const isDown = error instanceof CallError && ["network", "timeout", "unavailable"].includes(error.code);
  return (
    <p className="problem" role="alert">
      <span>{isDown ? "The server cannot be reached." : (error as Error).message}</span>
      {retry && (
        <button className="quiet" onClick={retry}>
          Try again
        </button>
      )}
    </p>
  );
}

const Loading = () => (
  <p className="note busy" role="status">
    Loading…
  </p>
);

function Items({ todos }: { todos: Todo[] }) {
  if (!todos.length) return <p className="note">Nothing to do. Add your first item above.</p>;
  return (
    <ul>
      {todos.map((todo) => (
        <li key={todo.id}>
          <label>
            <input
              type="checkbox"
              checked={todo.done}
              onChange={() => dispatch({ type: "toggle", call: ApiCall.start(todo) })}
            />
            <span>{todo.text}</span>
          </label>
          <time dateTime={todo.createdAt.toISOString()}>{day.format(todo.createdAt)}</time>
          <button
            className="remove"
            aria-label={`Remove ${todo.text}`}
            onClick={() => dispatch({ type: "remove", call: ApiCall.start(todo.id) })}
          >
            ×
          </button>
        </li>
      ))}
    </ul>
  );
}

function List({ model: { list, saving, added } }: { model: Model }) {
  useEffect(() => {
    const controller = new AbortController();
    void follow(controller.signal);
    return () => controller.abort();
  }, []);
  const left = RemoteData.toOption(RemoteData.map(list, (todos) => todos.filter(({ done }) => !done).length));
  return (
    <section className="card">
      <AddForm key={added} saving={saving} />
      {RemoteData.match(list, {
        NotStarted: () => <Loading />,
        Loading: (earlier) => (earlier ? <Items todos={earlier} /> : <Loading />),
        Loaded: (todos) => <Items todos={todos} />,
        Failed: (error, earlier) => (
          <>
            <Problem error={error} retry={load} />
            {earlier && <Items todos={earlier} />}
          </>
        ),
      })}
      <footer>
        <span>{left !== undefined && `${left} left`}</span>
        <button className="quiet" disabled={RemoteData.isLoading(list)} onClick={load}>
          {RemoteData.isRefreshing(list) ? "Refreshing…" : "Refresh"}
        </button>
      </footer>
    </section>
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
            <button
              className="quiet"
              onClick={() => dispatch({ type: "session", call: ApiCall.start({ how: "signOut" }) })}
            >
              Sign out
            </button>
          </p>
        )}
      </header>
      {model.problem !== undefined && <Problem error={model.problem} />}
      {RemoteData.match(model.user, {
        NotStarted: () => <Loading />,
        Loading: () => <Loading />,
        Loaded: (user) => (user ? <List model={model} /> : <SignInForm saving={model.saving} />),
        Failed: (error) => <Problem error={error} retry={() => dispatch(restore)} />,
      })}
    </>
  );
}

createRoot(document.getElementById("app") as HTMLElement).render(<App />);
