import { messageOf } from "../core/errors";
import type { Log } from "../core/log";
import type { EventRow } from "../store/events";
import type { Store } from "../store/store";

const Category = { error: 2, warning: 4, information: 8 } as const;

/** The gateway's events, with their ids from the G13 manual (6.3.13). */
const EVENTS = {
  watchdogStarted: { id: 0, category: Category.information },
  watchdogStopped: { id: 1, category: Category.information },
  timeSet: { id: 2, category: Category.information },
  userLimit: { id: 3, category: Category.warning },
  userAdded: { id: 4, category: Category.information },
  userRemoved: { id: 5, category: Category.information },
  meterAdded: { id: 6, category: Category.information },
  meterRemoved: { id: 7, category: Category.information },
  connectionLimit: { id: 8, category: Category.warning },
  meterLost: { id: 9, category: Category.warning },
  rebooting: { id: 10, category: Category.information },
  started: { id: 11, category: Category.information },
  eventsCleared: { id: 12, category: Category.information },
  addressChanged: { id: 13, category: Category.information },
  aliasChanged: { id: 14, category: Category.information },
  uploadComplete: { id: 15, category: Category.information },
  uploadFailed: { id: 16, category: Category.error },
  gatewayUpdateStarted: { id: 17, category: Category.information },
  gatewayUpdateComplete: { id: 18, category: Category.information },
  gatewayUpdateFailed: { id: 19, category: Category.error },
  meterUpdateStarted: { id: 20, category: Category.information },
  meterUpdateComplete: { id: 21, category: Category.information },
  meterUpdateFailed: { id: 22, category: Category.error },
  // Our own, which the G13's route leaves out.
  meterBack: { id: 100, category: Category.information },
} as const;

export const FIRST_OWN_EVENT_ID = 100;

const CATEGORY_BY_ID = new Map<number, number>(Object.values(EVENTS).map(({ id, category }) => [id, category]));

export const EVENT_CAPACITY = 1000;

export class EventLog {
  constructor(
    private readonly store: Store,
    private readonly wallClock: () => number,
    private readonly log: Log,
  ) {}

  /** Stores an event. It never throws: a full disk must not stop what the event is about. */
  raise(name: keyof typeof EVENTS, subject?: string): void {
    try {
      const event = { id: EVENTS[name].id, epochMs: Math.floor(this.wallClock()), subject: subject ?? null };
      this.store.events.append(event, EVENT_CAPACITY);
    } catch (error) {
      this.log.error(`the event ${name} could not be stored: ${messageOf(error)}`);
    }
  }

  newestFirst(): (EventRow & { category: number })[] {
    return this.store.events
      .newestFirst()
      .map((row) => ({ ...row, category: CATEGORY_BY_ID.get(row.id) ?? Category.information }));
  }

  clear(): void {
    this.store.atomically(() => {
      this.store.events.clear();
      this.raise("eventsCleared");
    });
  }
}
