import { Emitter } from "../core/emitter";
import type { Log } from "../core/log";
import { type Alert, type Message, type Schedule, WAYS, type Way } from "../model/alerts";
import type { QueuedMessage } from "../store/messages";
import type { Store } from "../store/store";

/** The most messages that wait for one way. */
const CAPACITY = 5000;

/** The messages that are on their way out. They are stored, so that they outlast a restart. */
export class Post {
  readonly added: Emitter<Way>;
  /** Each message that the database has refused. It is tried once on every way. */
  readonly unstored: Emitter<Message>;
  /** Why a way's messages are not getting through. The couriers keep it up to date. */
  readonly problems = new Map<Way, string>();

  constructor(
    private readonly store: Store,
    private readonly log: Log,
  ) {
    this.added = new Emitter("a message", log);
    this.unstored = new Emitter("a message", log);
  }

  get schedules(): Store["schedules"] {
    return this.store.schedules;
  }

  /** The ways that are switched on. Each keeps its settings under its own name. */
  enabledWays(): Way[] {
    return WAYS.filter((way) => this.store.settings.get<{ enabled: boolean }>(way)?.enabled);
  }

  add(way: Way, message: Message): void {
    const dropped = this.store.messages.add(way, message, CAPACITY);
    if (dropped > 0) this.log.error(`more than ${CAPACITY} messages wait for ${way}, so the oldest was dropped`);
    this.added.emit(way);
  }

  /** Alerts of one moment share a mail. On the other ways each is a message, so that a retry repeats no other. */
  addAlerts(alerts: Alert[]): void {
    for (const way of this.enabledWays()) {
      for (const together of way === "mail" ? [alerts] : alerts.map((alert) => [alert]))
        this.add(way, { type: "alerts", alerts: together });
    }
  }

  /** Adds a period's messages in one transaction with the schedule that has moved on past it. */
  addScheduled(schedule: Schedule, messages: readonly Message[]): void {
    const isStillWanted = this.schedules.all().some(({ id }) => id === schedule.id);
    this.store.atomically(() => {
      for (const message of isStillWanted ? messages : []) this.add(schedule.way, message);
      this.schedules.update(schedule);
    });
  }

  next(way: Way, after: number): QueuedMessage | undefined {
    return this.store.messages.next(way, after);
  }

  count(way: Way): number {
    return this.store.messages.count(way);
  }

  noteRefusal(id: number, rest: Message): void {
    this.store.messages.noteRefusal(id, rest);
  }

  remove(id: number): void {
    this.store.messages.remove(id);
  }

  clear(way: Way): void {
    this.store.messages.clear(way);
    this.problems.delete(way);
  }
}
