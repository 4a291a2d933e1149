import { messageOf } from "../core/errors";
import type { Log } from "../core/log";
import type { EventRow } from "../store/events";
import type { Store } from "../store/store";

const Category = { error: 2, warning: 4, information: 8 } as const;

/** The manual's ids (6.3.13). */
const EVENTS = {
  meterAdded: { id: 6, category: Category.information },
  meterRemoved: { id: 7, category: Category.information },
  meterLost: { id: 9, category: Category.warning },
  started: { id: 11, category: Category.information },
  eventsCleared: { id: 12, category: Category.information },
  aliasChanged: { id: 14, category: Category.information },
} as const;

const categories = new Map<number, number>(Object.values(EVENTS).map(({ id, category }) => [id, category]));

export const EVENT_CAPACITY = 1000;

export class EventLog {
  constructor(
    private readonly store: Store,
    private readonly wallClock: () => number,
    private readonly log: Log,
  ) {}

  /** Never throws: a full disk must not stop what the event is about. */
  raise(name: keyof typeof EVENTS, subject?: string): void {
    try {
      const event = { id: EVENTS[name].id, epochMs: Math.floor(this.wallClock()), subject: subject ?? null };
      this.store.events.append(event, EVENT_CAPACITY);
    } catch (error) {
      this.log(`the event ${name} could not be stored: ${messageOf(error)}`);
    }
  }

  newestFirst(): (EventRow & { category: number })[] {
    return this.store.events
      .newestFirst()
      .map((row) => ({ ...row, category: categories.get(row.id) ?? Category.information }));
  }

  clear(): void {
    this.store.atomically(() => {
      this.store.events.clear();
      this.raise("eventsCleared");
    });
  }
}
