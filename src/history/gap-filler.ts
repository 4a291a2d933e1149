import { inBackground } from "../bus/queue";
import { hasCode, messageOf } from "../core/errors";
import type { Log } from "../core/log";
import { Mutex } from "../core/mutex";
import type { LiveMeter } from "../meters/live-meter";
import type { Poller } from "../meters/poller";
import type { Registry } from "../meters/registry";
import type { Gap } from "../store/history/gaps";
import { type BackfillDeps, backfill } from "./backfill";

const MAX_ATTEMPTS = 3;

interface GapFillerDeps extends BackfillDeps {
  registry: Registry;
  poller: Poller;
  log: Log;
}

/** Works through the stored gaps, one meter at a time on each port. */
export class GapFiller {
  private readonly mutexByPort = new Map<string, Mutex>();
  private readonly serialsInProgress = new Set<string>();
  private readonly failuresBySerial = new Map<string, number>();
  private redating = new AbortController();

  constructor(
    private readonly deps: GapFillerDeps,
    private readonly stopping: AbortSignal,
  ) {}

  /** Begins to fill the gap of each meter that is online, unless that is already in progress. */
  start(): void {
    const signal = AbortSignal.any([this.stopping, this.redating.signal]);
    // Or the ports that have been removed would stay for ever.
    if (this.serialsInProgress.size === 0) this.mutexByPort.clear();
    for (const gap of this.deps.recorder.store.gaps.all()) {
      const meter = this.deps.registry.find(gap.serial);
      if (meter?.status !== "online" || this.serialsInProgress.has(gap.serial)) continue;
      this.serialsInProgress.add(gap.serial);
      this.mutexByPort
        .getOrInsertComputed(meter.registration.portId, () => new Mutex())
        .run(() => this.fill(meter, gap, signal))
        .catch((error) => {
          if (!this.stopping.aborted) this.deps.log.error(`a gap could not be closed: ${messageOf(error)}`);
        })
        .finally(() => this.serialsInProgress.delete(gap.serial));
    }
  }

  /** Gives up what is in progress, since it goes by times that have been changed. The gaps stay open. */
  abandon(): void {
    this.redating.abort();
    this.redating = new AbortController();
  }

  /** Fills a gap and closes it. A failure leaves it open for the next start, until the attempts are used up. */
  private async fill(meter: LiveMeter, gap: Gap, signal: AbortSignal): Promise<void> {
    // Filling would take half of the wire, and so make new gaps. The batch of those readings starts it again.
    if (this.deps.poller.hasUrgentReadings(meter)) return;
    try {
      signal.throwIfAborted();
      await inBackground(() => backfill(meter, gap, this.deps, signal));
    } catch (error) {
      if (signal.aborted) return;
      if (!hasCode(error, "unsupported")) {
        const failures = (this.failuresBySerial.get(gap.serial) ?? 0) + 1;
        this.failuresBySerial.set(gap.serial, failures);
        if (failures < MAX_ATTEMPTS) return;
        this.deps.log.warn(`a gap in the history stays: ${messageOf(error)}`);
      }
    }
    this.failuresBySerial.delete(gap.serial);
    this.deps.recorder.store.gaps.close(gap);
  }
}
