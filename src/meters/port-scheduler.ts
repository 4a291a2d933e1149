import { localTimeAt } from "../core/calendar";
import { G13Error, messageOf } from "../core/errors";
import type { Log } from "../core/log";
import { sleep, type Timers, waitAtMost } from "../core/timers";
import type { Feed } from "./feed";
import type { LiveMeter } from "./live-meter";
import { MeterSchedule, type Moment, type PollResult, QUARTER_MS } from "./meter-schedule";
import { dueChecks, duePolls, dueReadings, fitInQuarter, loadOf, statusKnownAt, untilNextDueMs } from "./port-plan";

/** How soon an idle port notices a new meter, setting or time. */
const MAX_SLEEP_MS = 2000;
/** How soon a busy port notices that its polls take longer, that a check is due, or that the clock was set. */
const MAX_PLAN_AGE_MS = 10_000;
/** The first polls are the heaviest, so the server gets this long to answer first. */
const HEAD_START_MS = 200;
/** How long one meter, which may be in a long readout, is waited for before the others get their turns. */
const USUAL_TURN_MS = 15_000;
/** How long a port counts as behind after it has missed a poll. */
const BEHIND_SHOWN_MS = 15 * 60_000;
/** The warning of missed quarter-hour readings is repeated only after this long without one. */
const MISSED_READINGS_QUIET_MS = 3_600_000;

export interface SchedulerDeps {
  /** The meters that are on the port just now. */
  meters(): readonly LiveMeter[];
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

/** The jobs that are due, each list in its order. Many jobs share a plan, so that a poll costs no look at every meter. */
interface Plan {
  /** The quarter-hour readings of a port that is short of time. While there are any, the other lists are empty. */
  readings: MeterSchedule[];
  polls: MeterSchedule[];
  checks: MeterSchedule[];
  /** By the monotonic timers. */
  expiresAt: number;
}

const NO_PLAN: Plan = { readings: [], polls: [], checks: [], expiresAt: Number.NEGATIVE_INFINITY };

const hasJobs = ({ readings, polls, checks }: Plan) => readings.length + polls.length + checks.length > 0;

/**
 * The background work of one port. It polls each meter once in each of its intervals, which begin on the clock's whole
 * minutes, quarters and so on, and checks on the meters that nobody has read lately. When the wire is too slow for
 * that, every meter's quarter-hour reading goes first, by a short read where the driver has one, and the polls share
 * the time that remains. It does one job at a time, so that a person's request waits behind one at most.
 */
export class PortScheduler {
  private readonly scheduleByMeter = new WeakMap<LiveMeter, MeterSchedule>();
  private plan = NO_PLAN;
  /** The number of the last quarter hour since 1970 in which the port was short of time. */
  private tightQuarter: number | undefined;
  private behindUntil = Number.NEGATIVE_INFINITY;
  private missedReadingAt = Number.NEGATIVE_INFINITY;
  private isStopped = false;

  constructor(
    private readonly portId: string,
    private readonly deps: SchedulerDeps,
  ) {}

  /** The share of the port's time that polling asks for. */
  get load(): number {
    return loadOf(this.schedules());
  }

  get isBehind(): boolean {
    return this.deps.timers.now() < this.behindUntil;
  }

  /** True while quarter-hour readings need all of the port's time. */
  get hasUrgentReadings(): boolean {
    return this.plan.readings.length > 0;
  }

  lastPoll(meter: LiveMeter): PollResult | undefined {
    return this.scheduleByMeter.get(meter)?.lastPoll;
  }

  /** Has the meter polled again without waiting for its next interval. */
  pollSoon(meter: LiveMeter): void {
    this.scheduleOf(meter).isWantedSoon = true;
  }

  /** Call it when meters have come, gone or changed. */
  replan(): void {
    this.plan = { ...this.plan, expiresAt: NO_PLAN.expiresAt };
  }

  async run(): Promise<void> {
    const { timers, checkIntervalMs } = this.deps;
    await sleep(timers, HEAD_START_MS);
    while (!this.isStopped) {
      if (!hasJobs(this.plan) || timers.now() >= this.plan.expiresAt) this.plan = this.newPlan();
      if (hasJobs(this.plan)) {
        await this.doNextJobs();
        // A job may need no wire, as on a port that is down, which would make this a busy loop.
        await sleep(timers, 1);
      } else {
        const untilDueMs = Math.max(1, this.plan.expiresAt - timers.now());
        await sleep(timers, Math.min(MAX_SLEEP_MS, checkIntervalMs / 4 || MAX_SLEEP_MS, untilDueMs));
      }
    }
  }

  stop(): void {
    this.isStopped = true;
    this.plan = NO_PLAN;
  }

  private scheduleOf(meter: LiveMeter): MeterSchedule {
    return this.scheduleByMeter.getOrInsertComputed(meter, () => new MeterSchedule(meter, this.deps.timers.now()));
  }

  private schedules(): MeterSchedule[] {
    return this.deps.meters().map((meter) => this.scheduleOf(meter));
  }

  private moment(): Moment {
    const epochMs = this.deps.now();
    return { now: this.deps.timers.now(), epochMs, localMs: localTimeAt(epochMs) };
  }

  private newPlan(): Plan {
    const { feed, checkIntervalMs } = this.deps;
    const moment = this.moment();
    const schedules = this.schedules();
    const expiresAt = moment.now + Math.min(MAX_PLAN_AGE_MS, untilNextDueMs(schedules, moment));
    const polls = duePolls(schedules, moment);
    const readings = dueReadings(polls, moment, feed);
    const quarter = Math.floor(moment.localMs / QUARTER_MS);
    if (readings.length > 0 && this.isShortOfTime(readings, schedules, moment)) this.tightQuarter = quarter;
    if (readings.length > 0 && this.tightQuarter === quarter) return { readings, polls: [], checks: [], expiresAt };
    return { readings: [], polls, checks: dueChecks(schedules, moment, feed, checkIntervalMs), expiresAt };
  }

  private isShortOfTime(readings: MeterSchedule[], schedules: MeterSchedule[], moment: Moment): boolean {
    return (this.isBehind && loadOf(schedules) > 1) || !fitInQuarter(readings, schedules, moment);
  }

  /** Polls and checks take turns, so that neither starves the other on a port that is too slow. */
  private async doNextJobs(): Promise<void> {
    const { timers } = this.deps;
    const toRead = this.plan.readings.shift();
    if (toRead) return this.takeTurn(toRead, () => this.takeReading(toRead));
    const toPoll = this.plan.polls.shift();
    if (toPoll) await this.takeTurn(toPoll, () => this.poll(toPoll));
    if (timers.now() >= this.plan.expiresAt) this.plan = this.isStopped ? NO_PLAN : this.newPlan();
    const toCheck = this.plan.checks.shift();
    if (toCheck) await this.takeTurn(toCheck, () => this.check(toCheck));
  }

  private takeTurn(schedule: MeterSchedule, job: () => Promise<void>): Promise<void> {
    const turnMs = Math.max(USUAL_TURN_MS, schedule.meter.maxPollMs);
    schedule.isUnderWay = true;
    const done = job().finally(() => {
      schedule.isUnderWay = false;
    });
    return waitAtMost(this.deps.timers, turnMs, done);
  }

  private async check(schedule: MeterSchedule): Promise<void> {
    const { feed, checkIntervalMs, timers, log } = this.deps;
    const { meter } = schedule;
    // Somebody may have read it since the plan was made.
    if (timers.now() - statusKnownAt(schedule, feed) < checkIntervalMs) return;
    schedule.checkedAt = timers.now();
    await meter.check().catch((error) => log.error(`checking ${meter.serial} failed: ${messageOf(error)}`));
  }

  private async poll(schedule: MeterSchedule): Promise<void> {
    const { feed, polled, timers, log } = this.deps;
    const { meter } = schedule;
    const moment = this.moment();
    if (schedule.hasMissedPoll(moment)) this.fallBehind();
    schedule.notePoll(moment);
    const error = (await this.failureOf(meter, meter.poll())) ?? feed.latest(meter)?.problem?.message;
    const tookMs = timers.now() - moment.now;
    log.debug(`${this.portId}: polled ${meter.serial} in ${Math.round(tookMs)} ms${error ? `: ${error}` : ""}`);
    schedule.lastPoll = { tookMs, error };
    if (!this.isStopped) polled(meter);
  }

  private async takeReading(schedule: MeterSchedule): Promise<void> {
    const { meter } = schedule;
    if (!meter.hasShortRead) return this.poll(schedule);
    const moment = this.moment();
    if (schedule.hasMissedPoll(moment)) this.fallBehind();
    if (schedule.hasMissedReading(moment, this.deps.feed.lastSampleEpochMs(meter.id))) this.warnOfMissedReading();
    schedule.noteReading(moment);
    const error = await this.failureOf(meter, meter.pollShort());
    this.deps.log.debug(`${this.portId}: read the energy of ${meter.serial}${error ? `: ${error}` : ""}`);
  }

  private async failureOf(meter: LiveMeter, poll: Promise<void>): Promise<string | undefined> {
    try {
      await poll;
      return undefined;
    } catch (error) {
      if (!(error instanceof G13Error)) this.deps.log.error(`polling ${meter.serial} failed: ${messageOf(error)}`);
      return messageOf(error);
    }
  }

  private fallBehind(): void {
    const { timers, log } = this.deps;
    if (!this.isBehind) {
      const need = `polling needs ${Math.round(100 * this.load)} % of its time`;
      log.warn(`${this.portId} cannot keep up: ${need}; lengthen some meters' poll_interval, or raise the baud rate`);
    }
    this.behindUntil = timers.now() + BEHIND_SHOWN_MS;
  }

  private warnOfMissedReading(): void {
    const { timers, log } = this.deps;
    if (timers.now() - this.missedReadingAt > MISSED_READINGS_QUIET_MS) {
      const advice = "raise the baud rate, or move some meters to another port";
      log.warn(`${this.portId} is too slow even to read each meter's energy every quarter hour; ${advice}`);
    }
    this.missedReadingAt = timers.now();
  }
}
