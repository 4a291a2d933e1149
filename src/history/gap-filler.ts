import { inBackground } from "../bus/queue";
import { hasCode, messageOf } from "../core/errors";
import type { Log } from "../core/log";
import { Mutex } from "../core/mutex";
import type { LiveMeter } from "../meters/live-meter";
import type { Registry } from "../meters/registry";
import type { Gap, HistoryStore } from "../store/history/history-store";
import { backfill } from "./backfill";

const MAX_TRIES = 3;

interface GapFillerDeps {
  registry: Registry;
  now(): number;
  log: Log;
}

/** Works through the stored gaps, one meter at a time on each port. */
export class GapFiller {
  private readonly turnsByPort = new Map<string, Mutex>();
  private readonly underWay = new Set<string>();
  private readonly failures = new Map<string, number>();

  constructor(
    private readonly deps: GapFillerDeps,
    private readonly stopping: AbortSignal,
  ) {}

  start(store: HistoryStore): void {
    for (const gap of store.gaps()) {
      const meter = this.deps.registry.find(gap.serial);
      if (meter?.status !== "online" || this.underWay.has(gap.serial)) continue;
      this.underWay.add(gap.serial);
      this.turnsByPort
        .getOrInsertComputed(meter.registration.portId, () => new Mutex())
        .run(() => this.fill(meter, gap, store))
        .catch(
          (error) => this.stopping.aborted || this.deps.log.error(`a gap could not be closed: ${messageOf(error)}`),
        )
        .finally(() => this.underWay.delete(gap.serial));
    }
  }

  private async fill(meter: LiveMeter, gap: Gap, store: HistoryStore): Promise<void> {
    try {
      this.stopping.throwIfAborted();
      await inBackground(() => backfill(meter, gap, store, this.deps.now, this.stopping));
    } catch (error) {
      if (this.stopping.aborted) return;
      const failures = (this.failures.get(gap.serial) ?? 0) + 1;
      this.failures.set(gap.serial, failures);
      if (!hasCode(error, "unsupported") && failures < MAX_TRIES) return;
      if (!hasCode(error, "unsupported")) this.deps.log.warn(`a gap in the history stays: ${messageOf(error)}`);
    }
    this.failures.delete(gap.serial);
    store.closeGap(gap);
  }
}
