import { G13Error, messageOf } from "../core/errors";
import type { Log } from "../core/log";
import type { Timers } from "../core/timers";
import type { Alert } from "../model/alerts";
import { ACCEPTED_AS_NORMAL } from "../model/alerts";
import type { Store } from "../store/store";
import { type Condition, type ConditionSources, conditionsNow, symptomKey } from "./conditions";
import { Post } from "./post";
import { Rules } from "./rules";

const LOOK_EVERY_MS = 10_000;
/** How many cleared alerts are kept. */
const MAX_CLEARED = 1000;

interface AlertsDeps extends ConditionSources {
  store: Store;
  timers: Timers;
  log: Log;
}

/** Raises an alert once its cause has lasted, and clears it when that has gone. Each of the two is sent once. */
export class Alerts {
  readonly rules: Rules;
  readonly post: Post;
  private readonly openByKey: Map<string, Alert>;
  /** When each condition was first seen, by the monotonic timers. */
  private seenSince = new Map<string, number>();
  /** Ids below zero are for alerts that the database has refused. */
  private lastUnstoredId = 0;

  constructor(private readonly deps: AlertsDeps) {
    this.rules = new Rules(deps.store);
    this.post = new Post(deps.store, deps.log);
    const open = deps.store.alerts.all().filter(({ clearedAt }) => clearedAt === undefined);
    this.openByKey = new Map(open.map((alert) => [alert.key, alert]));
  }

  /** Newest first. */
  open(): Alert[] {
    return [...this.openByKey.values()].reverse();
  }

  /** Those that ended last come first. */
  cleared(): Alert[] {
    const cleared = this.deps.store.alerts.all().filter(({ clearedAt }) => clearedAt !== undefined);
    return cleared.reverse().sort((left, right) => (right.clearedAt ?? 0) - (left.clearedAt ?? 0));
  }

  /** `isVisible` tells whether the user may see an alert. */
  acknowledge(id: number, user: string, isVisible: (alert: Alert) => boolean): void {
    const alert = this.open().find((each) => each.id === id && isVisible(each));
    if (!alert) throw new G13Error("not-found", `there is no open alert ${id}`);
    this.deps.store.alerts.update({ ...alert, acknowledgedBy: user });
    alert.acknowledgedBy = user;
  }

  /** Looks every few seconds, until the result is disposed of. */
  watch(): Disposable {
    const { timers, meterHealth, log } = this.deps;
    let isStopped = false;
    const fail = (error: unknown) => {
      if (!isStopped) log.error(`looking for alerts failed: ${messageOf(error)}`);
    };
    const lookAgain = () => {
      cancel = timers.after(LOOK_EVERY_MS, lookAgain);
      meterHealth.checkHistoryIfDue().catch(fail);
      try {
        this.look();
      } catch (error) {
        fail(error);
      }
    };
    let cancel = timers.after(LOOK_EVERY_MS, lookAgain);
    return {
      [Symbol.dispose]() {
        isStopped = true;
        cancel();
      },
    };
  }

  look(): void {
    const { timers, history } = this.deps;
    const { present, undecided } = conditionsNow(this.deps, this.rules.limits, this.post.problems);
    const watched = present.filter((condition) => this.holdMsOf(condition) !== undefined);
    const now = timers.now();
    this.seenSince = new Map(watched.map(({ key }) => [key, this.seenSince.get(key) ?? now]));
    const hasLasted = (condition: Condition) =>
      now - (this.seenSince.get(condition.key) ?? now) >= (this.holdMsOf(condition) ?? 0);
    const time = history.timeline.now();
    const raised = watched
      .filter((condition) => !this.openByKey.has(condition.key) && hasLasted(condition))
      .map(({ key, kind, describe }) => ({ key, kind, ...describe(), raisedAt: time }));
    const cleared = this.open()
      .filter(({ key }) => !this.seenSince.has(key) && !undecided.has(key))
      .map((alert) => ({ ...alert, clearedAt: time, ending: this.endingOf(alert, present) }));
    if (raised.length > 0 || cleared.length > 0) this.record(raised, cleared);
  }

  /** Undefined for a condition whose rule is off. */
  private holdMsOf({ kind, holdMinutes = 0 }: Condition): number | undefined {
    if (kind === "limit") return 60_000 * holdMinutes;
    const { enabled, hold_minutes } = this.rules.rules[kind];
    return enabled ? 60_000 * hold_minutes : undefined;
  }

  private endingOf({ key, kind, serial }: Alert, present: readonly Condition[]): string {
    const { registry, meterHealth } = this.deps;
    if (present.some((condition) => condition.key === key)) return "its rule has been switched off";
    if (serial !== undefined && !registry.find(serial)) return "the meter has been removed";
    const isAccepted =
      serial !== undefined && meterHealth.symptoms.accepted(serial).some((each) => symptomKey(serial, each) === key);
    if (isAccepted) return ACCEPTED_AS_NORMAL;
    return kind === "silent" ? "it is back" : "it is over";
  }

  /** The alerts and their messages are stored together, so that a power cut neither loses a message nor doubles one. */
  private record(raised: readonly Omit<Alert, "id">[], cleared: readonly Alert[]): void {
    const { store, log } = this.deps;
    let added: Alert[];
    try {
      added = store.atomically(() => {
        const stored = raised.map((alert) => store.alerts.add(alert));
        for (const alert of cleared) store.alerts.update(alert);
        for (const { id } of cleared.length > 0 ? this.cleared().slice(MAX_CLEARED) : []) store.alerts.remove(id);
        this.post.addAlerts([...cleared, ...stored]);
        return stored;
      });
    } catch (error) {
      // A full disk is among the things that most need telling.
      log.error(`alerts could not be stored, and are sent without retries: ${messageOf(error)}`);
      added = raised.map((alert) => ({ ...alert, id: --this.lastUnstoredId }));
      this.post.unstored.emit({ type: "alerts", alerts: [...cleared, ...added] });
    }
    for (const alert of cleared) this.openByKey.delete(alert.key);
    for (const alert of added) this.openByKey.set(alert.key, alert);
  }
}
