import { useMutation, useQuery, useQueryClient } from "@tanstack/react-query";
import { filterOf } from "class-remoting/query";
import { useEffect } from "react";
import type { Todo } from "../contract.js";
import { live, todos } from "./clients.js";
import { AddForm } from "./forms.js";
import { Loading, Problem } from "./parts.js";

const day = new Intl.DateTimeFormat(undefined, { month: "short", day: "numeric" });

function Item({ todo }: { todo: Todo }) {
  const setDone = useMutation(todos.setDone.mutationOptions());
  const remove = useMutation(todos.remove.mutationOptions());
  const error = setDone.error ?? remove.error;
  return (
    <li>
      <label>
        <input type="checkbox" checked={todo.done} onChange={() => setDone.mutate([todo.id, !todo.done])} />
        <span>{todo.text}</span>
      </label>
      {error && <Problem error={error} />}
      <time dateTime={todo.createdAt.toISOString()}>{day.format(todo.createdAt)}</time>
      <button className="remove" aria-label={`Remove ${todo.text}`} onClick={() => remove.mutate([todo.id])}>
        ×
      </button>
    </li>
  );
}

/** Loads the list anew whenever any tab has changed it. A load that is under way may have missed that change. */
function useChanges() {
  const client = useQueryClient();
  const { data, dataUpdatedAt, error } = useQuery(live.watch.liveOptions([]));
  useEffect(() => {
    if (data) void client.cancelQueries(filterOf(todos)).then(() => client.invalidateQueries(filterOf(todos)));
  }, [client, data, dataUpdatedAt]);
  return error;
}

export function List() {
  const { data, error, isFetching, isPending, refetch } = useQuery(todos.list.queryOptions([]));
  const add = useMutation(todos.add.mutationOptions());
  const problem = useChanges() ?? add.error;
  const load = () => void refetch();
  return (
    <section className="card">
      <AddForm saving={add.isPending} save={(todo, onSuccess) => add.mutate([todo], { onSuccess })} />
      {error ? <Problem error={error} retry={load} /> : problem && <Problem error={problem} />}
      {isPending && <Loading />}
      {data?.length === 0 && <p className="note">Nothing to do. Add your first item above.</p>}
      <ul>
        {data?.map((todo) => (
          <Item key={todo.id} todo={todo} />
        ))}
      </ul>
      <footer>
        <span>{data && `${data.filter(({ done }) => !done).length} left`}</span>
        <button className="quiet" disabled={isFetching} onClick={load}>
          {data && isFetching ? "Refreshing…" : "Refresh"}
        </button>
      </footer>
    </section>
  );
}
