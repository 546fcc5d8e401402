import type { Writable } from "node:stream";
import type { Outlet } from "../server/http/host.js";

/** What becomes of a response that Lambda streams. */
export class LambdaOutlet implements Outlet {
  markSent: () => void = () => undefined;
  private readonly sent = new Promise<void>((resolve) => (this.markSent = resolve));
  private drains = 0;

  constructor(private readonly stream: Writable) {
    stream.on("drain", () => this.drains++);
  }

  onDone(listener: () => void): void {
    void this.sent.then(listener);
  }

  progress(): number {
    return this.drains;
  }

  cut(): void {
    this.stream.destroy();
  }
}
