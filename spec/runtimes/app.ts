// What each runtime serves: the students contract, and a stream where the host can send one.
import { remote, service, t } from "class-remoting";
import { fetchArguments } from "class-remoting/fetch";
import { msgpack } from "class-remoting/msgpack";
import { createApi } from "class-remoting/server";
import { StudentApi } from "../../samples/students/contract.js";
import { Students } from "../../samples/students/students.js";

@service("Runtime")
export class Runtime {
  @remote({ returns: t.boolean })
  async generatesCode() {
    try {
      return new Function("return true")();
    } catch {
      return false;
    }
  }

  runs = 0;

  @remote({ returns: t.int, once: true })
  async next() {
    return ++this.runs;
  }

  @remote({ args: [t.int], returns: t.string })
  async text(length) {
    return "a".repeat(length);
  }

  @remote({ args: [t.bytes], returns: t.bytes })
  async reverse(bytes) {
    return bytes.reverse();
  }
}

@service("Feed")
export class Feed {
  @remote({ returns: t.stream(t.int) })
  async *count() {
    yield* [1, 2, 3];
  }

  @remote({ returns: t.stream(t.int), resumable: true })
  async *endless() {
    for (let item = 0; ; item++) yield item;
  }
}

/** What only a host of its own shows. */
@service("Host")
export class Host {
  @remote({ returns: t.array(t.string) }) passed() {}
  @remote({ returns: t.boolean }) sawAbort() {}
  @remote({ args: [t.int], returns: t.stream(t.int) }) quiet() {}
}

let sawAbort = false;

const hostFor = (call) => ({
  async passed() {
    call.signal.addEventListener("abort", () => (sawAbort = true));
    const [first] = await call.get(fetchArguments);
    return ["GREETING", "requestIP", "remoteAddr", "params"].filter((key) => key in first);
  },
  sawAbort: async () => sawAbort,
  async *quiet(milliseconds) {
    yield await new Promise((resolve) => setTimeout(resolve, milliseconds, 1));
  },
});

export const buffered = () =>
  createApi({ format: msgpack, batch: true, once: { caller: () => "" } })
    .fromValue(StudentApi, new Students())
    .fromValue(Runtime, new Runtime());

export const streaming = () => buffered().fromValue(Feed, new Feed()).fromContext(Host, hostFor);
