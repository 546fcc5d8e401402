import { CallError } from "class-remoting";

export function Problem({ error, retry }: { error: unknown; retry?: () => void }) {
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

export const Loading = () => (
  <p className="note busy" role="status">
    Loading…
  </p>
);
