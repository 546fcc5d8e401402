const QUIET_MS = 250;
const LONGEST_MS = 3000;

/**
 * A server closes a connection that is not kept alive as soon as it has answered, and a client that is
 * still sending then gets a reset in place of the answer. So such a body is first read off, briefly.
 * `read` is given the functions to call on each chunk and at the end.
 */
export function drain(read: (progress: () => void, done: () => void) => void): Promise<void> {
  return new Promise((resolve) => {
    const started = performance.now();
    let timer = setTimeout(resolve, QUIET_MS);
    const done = () => {
      clearTimeout(timer);
      resolve();
    };
    read(() => {
      clearTimeout(timer);
      if (performance.now() - started > LONGEST_MS) resolve();
      else timer = setTimeout(resolve, QUIET_MS);
    }, done);
  });
}
