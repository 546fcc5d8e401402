// Code that passes a stream's items on may read ahead, as a Node stream or a merge of two sources does. The cursor is then
// past items that it still holds, and a reader who came back with that would never get them.

/** A cursor that is safe to send. */
export interface Place {
  cursor: string | undefined;
}

interface Held {
  /** Stands for an item that is an object, and does not keep it in memory. */
  id: number | undefined;
  place: Place | undefined;
}

/** A filter never passes some items on, so the oldest must be forgotten. */
const MOST_HELD = 1024;
const MOST_HELD_BY_A_LOOP = 32;

const isReference = (item: unknown): item is object => typeof item === "object" && item !== null;

/** The items that such code has taken and not passed on, each with the cursor that goes with it. */
export class Backlog {
  /** Until that is seen, the code is taken for a loop, which has finished with all that it has read. */
  readsAhead = false;
  /** How many of its reads wait for an item. */
  reads = 0;
  private readonly held: Held[] = [];
  private readonly ids = new WeakMap<object, number>();
  private taken = 0;
  /** Once it has passed on an object as it came, any other item is taken to be from another source. */
  private keepsItems = false;

  get hasTaken(): boolean {
    return this.taken > 0;
  }

  get mayHoldAny(): boolean {
    return this.readsAhead && this.held.length > 0;
  }

  take(item: unknown, place: Place | undefined): void {
    this.taken++;
    if (isReference(item) && !this.ids.has(item)) this.ids.set(item, this.taken);
    this.held.push({ id: this.idOf(item), place });
    if (this.held.length > (this.readsAhead ? MOST_HELD : MOST_HELD_BY_A_LOOP)) this.held.shift();
  }

  private idOf(item: unknown): number | undefined {
    return isReference(item) ? this.ids.get(item) : undefined;
  }

  /** Where a reader is who has this item, or undefined if it is no further than before. `now` is where the source is. */
  pass(item: unknown, now: Place | undefined): Place | undefined {
    const { held } = this;
    const id = this.idOf(item);
    const index = id === undefined ? -1 : held.findIndex((one) => one.id === id);
    if (id !== undefined) this.keepsItems = true;
    if (this.reads || (id !== undefined && held.at(-1)?.id !== id)) this.readsAhead = true;
    if (!this.readsAhead) {
      held.length = 0;
      return now;
    }
    if (index >= 0) return held.splice(0, index + 1).at(-1)?.place;
    if (!held.length) return this.reads ? undefined : now;
    // A new item stands for the oldest. If some were dropped, that makes a reader repeat items, and not lose them.
    return this.keepsItems ? undefined : held.shift()?.place;
  }
}
