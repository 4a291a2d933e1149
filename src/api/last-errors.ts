import { BoundedMap } from "../core/bounded-map";

const KEPT = 500;

/** What went wrong with recent requests, for the `Link` header. Id 0 stands for nothing to tell. */
export class LastErrors {
  private readonly entries = new BoundedMap<number, { user: string; description: string }>(KEPT);
  private lastId = 0;

  /** With an `id`, it replaces what was recorded when a streamed reply began. */
  record(user: string, description: string, id = ++this.lastId): number {
    this.entries.set(id, { user, description });
    return id;
  }

  /** Only for the user whose request it was. */
  describe(user: string, id: number): string | undefined {
    const entry = this.entries.get(id);
    return entry?.user === user ? entry.description : undefined;
  }
}
