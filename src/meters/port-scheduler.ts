import { localTimeAt } from "../core/calendar";
import { G13Error, messageOf } from "../core/errors";
import type { Log } from "../core/log";
import { sleep, type Timers, waitAtMost } from "../core/timers";
import type { Feed } from "./feed";
import type { LiveMeter } from "./live-meter";

/** How soon a new meter, setting or time is noticed. */
const MAX_SLEEP_MS = 2000;
/** The first polls are the heaviest, so the server gets this long to answer first. */
const HEAD_START_MS = 200;
/** How long one meter, which may be in a long readout, is waited for before the others get their turns. */
const MAX_TURN_MS = 15_000;
/** How long a port counts as behind after it has missed a poll. */
const BEHIND_SHOWN_MS = 15 * 60_000;

export interface PollResult {
  /** The number of the interval since 1970 in which it was made. */
  round: number;
  /** By the monotonic timers. */
  startedAt: number;
  tookMs: number;
  /** Why it failed, or why values may be missing. */
  error?: string;
}

export interface SchedulerDeps {
  /** The meters that are on the port just now. */
  meters(): LiveMeter[];
  /** Told of each poll, good or failed. */
  polled(meter: LiveMeter): void;
  feed: Feed;
  /** How often a meter that nobody reads is checked on; 0 for never. */
  checkIntervalMs: number;
  /** The gateway's clock, in milliseconds since 1970. */
  now(): number;
  timers: Timers;
  log: Log;
}

function earliest(meters: readonly LiveMeter[], timeOf: (meter: LiveMeter) => number): LiveMeter | undefined {
  let found = meters[0];
  for (const meter of meters) {
    if (found && timeOf(meter) < timeOf(found)) found = meter;
  }
  return found;
}

/**
 * The background work of one port. It polls each meter once in each of its intervals, which begin on the clock's whole
 * minutes, quarters and so on, and checks on the meters that nobody has read lately. It does one job at a time, so
 * that a person's request waits behind one at most.
 */
export class PortScheduler {
  private readonly results = new WeakMap<LiveMeter, PollResult>();
  private readonly checkedAt = new WeakMap<LiveMeter, number>();
  private readonly wantedSoon = new WeakSet<LiveMeter>();
  private readonly underWay = new Set<LiveMeter>();
  private behindUntil = Number.NEGATIVE_INFINITY;
  private isStopped = false;

  constructor(
    private readonly portId: string,
    private readonly deps: SchedulerDeps,
  ) {}

  /** The share of the port's time that polling asks for. */
  get load(): number {
    const shares = this.polledMeters().map((meter) => (this.results.get(meter)?.tookMs ?? 0) / meter.pollIntervalMs);
    return shares.reduce((sum, share) => sum + share, 0);
  }

  get isBehind(): boolean {
    return this.deps.timers.now() < this.behindUntil;
  }

  lastPoll(meter: LiveMeter): PollResult | undefined {
    return this.results.get(meter);
  }

  /** Has the meter polled again without waiting for its next interval. */
  pollSoon(meter: LiveMeter): void {
    this.wantedSoon.add(meter);
  }

  /** Polls and checks take turns, so that neither starves the other on a port that is too slow. */
  async run(): Promise<void> {
    const { timers } = this.deps;
    await sleep(timers, HEAD_START_MS);
    while (!this.isStopped) {
      const toPoll = this.nextToPoll();
      if (toPoll) await this.takeTurn(toPoll, () => this.poll(toPoll));
      const toCheck = this.isStopped ? undefined : this.nextToCheck();
      if (toCheck) await this.takeTurn(toCheck, () => this.check(toCheck));
      // It also sleeps after a job that needed no wire, or a port that is down would make this a busy loop.
      await sleep(timers, toPoll || toCheck ? 1 : this.idleMs());
    }
  }

  stop(): void {
    this.isStopped = true;
  }

  private polledMeters(): LiveMeter[] {
    return this.deps.meters().filter(({ pollIntervalMs }) => pollIntervalMs > 0);
  }

  /** The clock in local time, so that a daily poll is at midnight. */
  private localMs(): number {
    return localTimeAt(this.deps.now());
  }

  private isPollDue(meter: LiveMeter, localMs: number): boolean {
    const { pollIntervalMs } = meter;
    if (pollIntervalMs === 0) return false;
    return this.wantedSoon.has(meter) || this.results.get(meter)?.round !== Math.floor(localMs / pollIntervalMs);
  }

  /** Of the meters that are due, the one that has waited longest. */
  private nextToPoll(): LiveMeter | undefined {
    const localMs = this.localMs();
    const now = this.deps.timers.now();
    const isReady = (meter: LiveMeter) => !this.underWay.has(meter) && meter.earliestPollAt <= now;
    const due = this.deps.meters().filter((meter) => this.isPollDue(meter, localMs) && isReady(meter));
    return earliest(due, (meter) => this.results.get(meter)?.startedAt ?? Number.NEGATIVE_INFINITY);
  }

  /** A meter whose poll is due needs no check. */
  private nextToCheck(): LiveMeter | undefined {
    const { meters, feed, checkIntervalMs, timers } = this.deps;
    if (checkIntervalMs === 0) return undefined;
    const localMs = this.localMs();
    const knownAt = (meter: LiveMeter) =>
      Math.max(feed.lastContactAt(meter.id), this.checkedAt.get(meter) ?? Number.NEGATIVE_INFINITY);
    const unread = meters().filter((meter) => timers.now() - knownAt(meter) >= checkIntervalMs);
    const due = unread.filter((meter) => !this.underWay.has(meter) && !this.isPollDue(meter, localMs));
    return earliest(due, knownAt);
  }

  /** The time until there may be work again. */
  private idleMs(): number {
    const { checkIntervalMs, timers } = this.deps;
    const localMs = this.localMs();
    const polled = this.polledMeters();
    const untilRoundsMs = polled.map(({ pollIntervalMs }) => pollIntervalMs - (localMs % pollIntervalMs));
    const untilRationsMs = polled.map(({ earliestPollAt }) => earliestPollAt - timers.now()).filter((ms) => ms > 0);
    return Math.min(MAX_SLEEP_MS, checkIntervalMs / 4 || MAX_SLEEP_MS, ...untilRoundsMs, ...untilRationsMs);
  }

  private takeTurn(meter: LiveMeter, job: () => Promise<void>): Promise<void> {
    this.underWay.add(meter);
    const done = job().finally(() => this.underWay.delete(meter));
    return waitAtMost(this.deps.timers, MAX_TURN_MS, done);
  }

  private async check(meter: LiveMeter): Promise<void> {
    const { timers, log } = this.deps;
    this.checkedAt.set(meter, timers.now());
    await meter.check().catch((error) => log.error(`checking ${meter.serial} failed: ${messageOf(error)}`));
  }

  private async poll(meter: LiveMeter): Promise<void> {
    const { feed, polled, timers, log } = this.deps;
    const round = Math.floor(this.localMs() / meter.pollIntervalMs);
    const startedAt = timers.now();
    const isExtra = this.wantedSoon.delete(meter);
    if (!isExtra && this.hasMissedRound(meter, round)) this.fallBehind();
    let error: string | undefined;
    try {
      await meter.poll();
      error = feed.latest(meter)?.problem?.message;
    } catch (thrown) {
      if (!(thrown instanceof G13Error)) log.error(`polling ${meter.serial} failed: ${messageOf(thrown)}`);
      error = messageOf(thrown);
    }
    const tookMs = timers.now() - startedAt;
    log.debug(`${this.portId}: polled ${meter.serial} in ${Math.round(tookMs)} ms${error ? `: ${error}` : ""}`);
    this.results.set(meter, { round, startedAt, tookMs, error });
    if (!this.isStopped) polled(meter);
  }

  /** Setting the clock also skips rounds, but takes no time. */
  private hasMissedRound(meter: LiveMeter, round: number): boolean {
    const before = this.results.get(meter);
    if (!before || round <= before.round + 1) return false;
    return this.deps.timers.now() - before.startedAt > meter.pollIntervalMs + MAX_SLEEP_MS;
  }

  private fallBehind(): void {
    const { timers, log } = this.deps;
    const need = `polling needs ${Math.round(100 * this.load)} % of its time`;
    const advice = "lengthen some meters' poll_interval, or raise the baud rate";
    if (!this.isBehind) log.warn(`${this.portId} cannot keep up: ${need}; ${advice}`);
    this.behindUntil = timers.now() + BEHIND_SHOWN_MS;
  }
}
