/** Whether the caller of a batch or of a call on a socket has left, for those who want to know. */
export class Leaving {
  private listeners: (() => void)[] | undefined = [];

  get hasLeft(): boolean {
    return !this.listeners;
  }

  /** Calls back at once if the caller has left already. */
  onLeave(listener: () => void): void {
    if (this.listeners) this.listeners.push(listener);
    else listener();
  }

  leave(): void {
    const { listeners = [] } = this;
    this.listeners = undefined;
    for (const listener of listeners) listener();
  }
}
