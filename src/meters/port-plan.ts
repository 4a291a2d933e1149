// Which of a port's meters are due for what, and in which order.
import { ELECTRICITY } from "../model/media";
import type { Feed } from "./feed";
import { type MeterSchedule, type Moment, QUARTER_MS } from "./meter-schedule";

/** The share of a quarter hour's remaining time that whole polls may count on. The rest is for retries and requests. */
const USABLE_SHARE = 0.9;
/** Other media's readings go after electricity's, unless they have waited this much longer. */
const OTHER_MEDIA_PATIENCE_MS = 3_600_000;

type Schedules = readonly MeterSchedule[];

/** Meters with the same time keep their order. */
function earliestFirst(schedules: Schedules, timeOf: (schedule: MeterSchedule) => number): MeterSchedule[] {
  // Two infinite times differ by NaN, which a sort takes for 0.
  return schedules.toSorted((left, right) => timeOf(left) - timeOf(right));
}

const sum = (numbers: readonly number[]) => numbers.reduce((total, each) => total + each, 0);

/** How long each meter's poll takes. One that has not been polled yet is taken to need the others' mean. */
function pollTimes(schedules: Schedules): (schedule: MeterSchedule) => number {
  const known = schedules.map(({ lastPoll }) => lastPoll?.tookMs).filter((ms) => ms !== undefined);
  const meanMs = sum(known) / Math.max(1, known.length);
  return ({ lastPoll }) => lastPoll?.tookMs ?? meanMs;
}

/** The share of the port's time that polling asks for. */
export function loadOf(schedules: Schedules): number {
  const polled = schedules.filter(({ meter }) => meter.pollIntervalMs > 0);
  const pollMsOf = pollTimes(polled);
  return sum(polled.map((schedule) => pollMsOf(schedule) / schedule.meter.pollIntervalMs));
}

/** The meters whose poll is due and can begin, those first that have waited longest. */
export function duePolls(schedules: Schedules, moment: Moment): MeterSchedule[] {
  const isReady = ({ isUnderWay, meter }: MeterSchedule) => !isUnderWay && meter.earliestPollAt <= moment.now;
  const due = schedules.filter((schedule) => schedule.isPollDue(moment) && isReady(schedule));
  return earliestFirst(due, ({ polledAt }) => polledAt);
}

/** Those of the due polls that the history waits for, electricity first. */
export function dueReadings(polls: Schedules, moment: Moment, feed: Feed): MeterSchedule[] {
  const due = polls.filter((schedule) => schedule.isReadingDue(moment, feed.lastSampleEpochMs(schedule.meter.id)));
  return earliestFirst(
    due,
    ({ readAt, meter }) => readAt + (meter.medium === ELECTRICITY ? 0 : OTHER_MEDIA_PATIENCE_MS),
  );
}

/**
 * True if whole polls of the meters in `readings` all end within this quarter hour, with one poll's time to spare, or if
 * none of them needs to.
 */
export function fitInQuarter(readings: Schedules, schedules: Schedules, { localMs }: Moment): boolean {
  if (readings.every(({ meter }) => meter.pollIntervalMs > QUARTER_MS)) return true;
  const times = readings.map(pollTimes(schedules));
  return sum(times) + Math.max(0, ...times) <= USABLE_SHARE * (QUARTER_MS - (localMs % QUARTER_MS));
}

/** When something was last known of a meter's status. */
export function statusKnownAt({ meter, checkedAt }: MeterSchedule, feed: Feed): number {
  return Math.max(feed.lastContactAt(meter.id), checkedAt);
}

/** The meters that nobody has read for `intervalMs`, which is 0 for never. One whose poll is due needs no check. */
export function dueChecks(schedules: Schedules, moment: Moment, feed: Feed, intervalMs: number): MeterSchedule[] {
  if (intervalMs === 0) return [];
  const unread = schedules.filter((schedule) => moment.now - statusKnownAt(schedule, feed) >= intervalMs);
  const due = unread.filter((schedule) => !schedule.isUnderWay && !schedule.isPollDue(moment));
  return earliestFirst(due, (schedule) => statusKnownAt(schedule, feed));
}

/** The time until a quarter hour or a meter's interval begins, or a battery meter's ration allows a readout. */
export function untilNextDueMs(schedules: Schedules, { now, localMs }: Moment): number {
  let soonestMs = QUARTER_MS - (localMs % QUARTER_MS);
  for (const { meter } of schedules) {
    const { pollIntervalMs, earliestPollAt } = meter;
    if (pollIntervalMs === 0) continue;
    soonestMs = Math.min(soonestMs, pollIntervalMs - (localMs % pollIntervalMs));
    if (earliestPollAt > now) soonestMs = Math.min(soonestMs, earliestPollAt - now);
  }
  return soonestMs;
}
