import { G13Error, messageOf } from "../core/errors";
import type { Log } from "../core/log";
import { sleep, type Timers, waitAtMost } from "../core/timers";
import type { BusName } from "../model/buses";
import { type LiveMeter, MAX_TURN_MS } from "./live-meter";
import { measuredIn, polledItems, type Sample } from "./sample";

/** So that a new meter, setting or time is noticed. */
const MAX_SLEEP_MS = 2000;
/** The first polls are the heaviest, and the server answers first. */
const HEAD_START_MS = 200;
const BEHIND_SHOWN_MS = 15 * 60_000;
/** A sample stands for this many intervals, and then is too old to export. */
const FRESH_INTERVALS = 3;

/** In seconds; 0 for never. */
export interface PollIntervals {
  electricity: number;
  /** These often run on a battery. */
  otherMedia: number;
}

export interface PollState {
  /** Which interval since 1970 it was last polled in. */
  round: number;
  polledAt: number;
  tookMs: number;
  sample?: Sample;
  lastSuccessEpochMs?: number;
  error?: string;
}

interface PollerDeps {
  meters(): LiveMeter[];
  buses: Iterable<BusName>;
  intervals: PollIntervals;
  now(): number;
  timers: Timers;
  log: Log;
}

/** Reads every meter once in each of its intervals, which begin on the clock's whole minutes, quarters and so on. */
export class Poller {
  /** Told of each poll. There is no sample if it failed. */
  readonly listeners = new Set<(meter: LiveMeter, sample: Sample | undefined) => void>();
  private readonly states = new WeakMap<LiveMeter, PollState>();
  private readonly underWay = new Set<LiveMeter>();
  private readonly behindUntil = new Map<BusName, number>();
  private isStopped = false;

  constructor(private readonly deps: PollerDeps) {}

  start(): void {
    for (const bus of this.deps.buses) void this.run(bus);
  }

  stop(): void {
    this.isStopped = true;
  }

  intervalMs({ registration, medium }: LiveMeter): number {
    const { electricity, otherMedia } = this.deps.intervals;
    return 1000 * (registration.options.poll_interval ?? (medium === "electricity" ? electricity : otherMedia));
  }

  stateOf(meter: LiveMeter): PollState | undefined {
    return this.states.get(meter);
  }

  /** Nothing for a meter that is offline, or whose last poll failed or is long past. */
  latest(meter: LiveMeter): Sample | undefined {
    const { sample, polledAt = 0 } = this.states.get(meter) ?? {};
    const limitMs = Math.max(FRESH_INTERVALS * this.intervalMs(meter), BEHIND_SHOWN_MS);
    return meter.status === "online" && this.deps.timers.now() - polledAt < limitMs ? sample : undefined;
  }

  /** `load` is the share of the bus's time that polling asks for. */
  health(bus: BusName): { load: number; isBehind: boolean } {
    const load = this.polledOn(bus).reduce(
      (sum, meter) => sum + (this.states.get(meter)?.tookMs ?? 0) / this.intervalMs(meter),
      0,
    );
    return { load, isBehind: this.deps.timers.now() < (this.behindUntil.get(bus) ?? 0) };
  }

  private polledOn(bus: BusName): LiveMeter[] {
    return this.deps.meters().filter((meter) => meter.registration.contact.bus === bus && this.intervalMs(meter) > 0);
  }

  /** In local time, so that a daily poll is at midnight. */
  private localMs(): number {
    const now = this.deps.now();
    return now - 60_000 * new Date(now).getTimezoneOffset();
  }

  /** One poll at a time, as background work: whoever has waited longest goes first. */
  private async run(bus: BusName): Promise<void> {
    await sleep(this.deps.timers, HEAD_START_MS);
    while (!this.isStopped) {
      const meters = this.polledOn(bus).filter((meter) => !this.underWay.has(meter));
      const now = this.localMs();
      const polledAt = (meter: LiveMeter) => this.states.get(meter)?.polledAt ?? Number.NEGATIVE_INFINITY;
      const due = meters.filter((meter) => this.states.get(meter)?.round !== Math.floor(now / this.intervalMs(meter)));
      const next = due.reduce((first, meter) => (first && polledAt(first) <= polledAt(meter) ? first : meter), due[0]);
      const untilDueMs = meters.map((meter) => this.intervalMs(meter) - (now % this.intervalMs(meter)));
      if (next)
        await waitAtMost(this.deps.timers, MAX_TURN_MS, this.poll(next, bus, Math.floor(now / this.intervalMs(next))));
      // Also after a poll that needed no bus, so that a port that is down cannot make this a busy loop.
      await sleep(this.deps.timers, next ? 1 : Math.min(MAX_SLEEP_MS, ...untilDueMs));
    }
  }

  private async poll(meter: LiveMeter, bus: BusName, round: number): Promise<void> {
    const { timers, now, log } = this.deps;
    const [before, polledAt] = [this.states.get(meter), timers.now()];
    // Setting the clock also skips rounds, but takes no time.
    if (before && round > before.round + 1 && polledAt - before.polledAt > this.intervalMs(meter) + MAX_SLEEP_MS)
      this.fallBehind(bus);
    const state: PollState = { round, polledAt, tookMs: 0, lastSuccessEpochMs: before?.lastSuccessEpochMs };
    this.underWay.add(meter);
    try {
      const reading = await meter.poll(polledItems(meter.medium));
      // A meter that rations its readouts gives an earlier one.
      const epochMs = now() - (timers.now() - reading.takenAt);
      state.sample = {
        serial: meter.serial,
        epochMs,
        takenAt: reading.takenAt,
        values: measuredIn(reading, meter.medium),
      };
      Object.assign(state, { lastSuccessEpochMs: epochMs, error: reading.problem?.message });
    } catch (error) {
      if (!(error instanceof G13Error)) log.error(`polling ${meter.serial} failed: ${messageOf(error)}`);
      state.error = messageOf(error);
    }
    this.underWay.delete(meter);
    this.states.set(meter, { ...state, tookMs: timers.now() - polledAt });
    if (this.isStopped || !this.deps.meters().includes(meter)) return;
    for (const listener of this.listeners) {
      try {
        listener(meter, state.sample);
      } catch (error) {
        log.error(`a reading of ${meter.serial} could not be passed on: ${messageOf(error)}`);
      }
    }
  }

  private fallBehind(bus: BusName): void {
    const { load, isBehind } = this.health(bus);
    const advice = "lengthen some meters' poll_interval, or raise the baud rate";
    if (!isBehind)
      this.deps.log.warn(`${bus} cannot keep up: polling needs ${Math.round(100 * load)} % of its time; ${advice}`);
    this.behindUntil.set(bus, this.deps.timers.now() + BEHIND_SHOWN_MS);
  }
}
