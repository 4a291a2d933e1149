import { localFields } from "../core/calendar";
import { G13Error, messageOf } from "../core/errors";
import type { Log } from "../core/log";
import { timeOf } from "../history/time/timeline";
import type { LiveMeter } from "../meters/live-meter";
import type { Registry } from "../meters/registry";
import type { Outage, Verdict } from "../model/health";
import { HOUR_SECONDS, SLOT_SECONDS } from "../model/history";
import { familyOf } from "../model/media";
import type { Sample } from "../model/sample";
import type { Site } from "../site/site";
import type { Store } from "../store/store";
import { excessVerdicts, leakVerdicts } from "./history-rules";
import { INSPECTED, INSPECTION_RULES, inspectionOf, isInspectable } from "./inspection";
import { type OutageSources, outageCause, outageOf } from "./outages";
import { checkedIn, sampleVerdicts } from "./sample-rules";
import { Symptoms } from "./symptoms";

/** An inspection costs about as much bus time as a poll. */
const INSPECTION_MS = { usual: 3_600_000, whileFaulty: 300_000 };
/** The hours of the day in which no sun shines. */
const DARK_HOURS = { from: 0, to: 3 };

interface HealthDeps extends OutageSources {
  store: Store;
  registry: Registry;
  site: Site;
  log: Log;
}

/** What has been looked at of one meter since the start. */
interface Examination {
  /** By the monotonic timers. */
  inspectedAt?: number;
  ratio?: string;
  /** The names of the wiring checks that had something to go by. */
  checks: Set<string>;
}

/** Watches the meters for faults, and says why one is offline. */
export class MeterHealth {
  readonly symptoms: Symptoms;
  private readonly examinations = new WeakMap<LiveMeter, Examination>();
  /** The hour, and the version of the points, for which the history has been looked at. */
  private historyCheckedFor = "";

  constructor(private readonly deps: HealthDeps) {
    const { feed, registry, store, log } = deps;
    this.symptoms = new Symptoms(store.symptoms, log);
    feed.samples.listen((sample) => this.follow(sample));
    registry.registrations.listen(({ serial }) => {
      if (!registry.find(serial)) this.symptoms.forget(serial);
    });
  }

  outageCause(meter: LiveMeter): Outage["cause"] | undefined {
    return outageCause(meter, this.deps);
  }

  outage(meter: LiveMeter): Outage | undefined {
    return outageOf(meter, this.deps);
  }

  examination(meter: LiveMeter): Examination {
    return this.examinations.getOrInsertComputed(meter, () => ({ checks: new Set() }));
  }

  /** Reads a meter and judges it now. One that fails is offline, which is its verdict. */
  async examine(meter: LiveMeter): Promise<void> {
    this.examination(meter).inspectedAt = this.deps.timers.now();
    try {
      this.judge(meter, await meter.readChannels(0));
      await this.inspect(meter);
    } catch (error) {
      if (!(error instanceof G13Error)) throw error;
    }
  }

  /** Looks at the history once an hour, when that hour's readings are in, and after each change of the points. */
  async checkHistoryIfDue(): Promise<void> {
    const { history, site } = this.deps;
    const hour = Math.floor((history.timeline.now() - SLOT_SECONDS / 3) / HOUR_SECONDS);
    const due = `${hour} ${site.points.version}`;
    if (due === this.historyCheckedFor || history.timeline.present.isDoubtful) return;
    this.historyCheckedFor = due;
    await this.checkHistory();
  }

  async checkHistory(): Promise<void> {
    const { site, registry, feed, history } = this.deps;
    const { points } = site;
    const isWater = ({ medium }: LiveMeter) => familyOf(medium) === "water";
    const mayHaveExcess = ({ serial }: LiveMeter) => this.symptoms.open(serial).some(({ kind }) => kind === "wiring");
    const feedsOthers = ({ serial }: LiveMeter) => {
      const point = points.ofMeter(serial);
      return point !== undefined && points.children(point).length > 0;
    };
    const meters = registry.all().filter((meter) => isWater(meter) || feedsOthers(meter) || mayHaveExcess(meter));
    if (meters.length === 0) return;
    const reader = site.flowReader();
    const now = history.timeline.now();
    for (const meter of meters) {
      const point = points.ofMeter(meter.serial);
      if (!point) continue;
      // An hour after the meter's last reading has counted nothing so far, and would pass for one with no leak.
      const sample = feed.latest(meter);
      const readAt = sample && timeOf(history.timeline.stamp(sample.epochMs));
      if (readAt && isWater(meter)) this.note(meter, await leakVerdicts(reader, point, Math.min(readAt, now)));
      this.note(meter, await excessVerdicts(reader, points, point, now));
    }
  }

  private follow(sample: Sample): void {
    const { registry, timers, log } = this.deps;
    const meter = registry.withId(sample.meterId);
    // A short sample has nothing for the rules, and its port has no time for an inspection.
    if (!meter || sample.isShort) return;
    this.judge(meter, sample);
    const isFaulty = this.symptoms.open(meter.serial).some(({ rule }) => INSPECTION_RULES.includes(rule));
    const sinceInspectionMs = timers.now() - (this.examination(meter).inspectedAt ?? Number.NEGATIVE_INFINITY);
    if (sinceInspectionMs < INSPECTION_MS[isFaulty ? "whileFaulty" : "usual"]) return;
    this.inspect(meter).catch((error) => {
      if (!(error instanceof G13Error)) log.error(`inspecting ${meter.serial} failed: ${messageOf(error)}`);
    });
  }

  private judge(meter: LiveMeter, sample: Sample): void {
    const { site, history } = this.deps;
    const point = site.points.ofMeter(meter.serial);
    const mayFeedIn =
      point !== undefined && [point, ...site.points.below(point)].some(({ isGenerator }) => isGenerator);
    const { hour } = localFields(sample.epochMs);
    const isNight = hour >= DARK_HOURS.from && hour < DARK_HOURS.to && !history.timeline.present.isDoubtful;
    this.note(meter, sampleVerdicts(sample, { mayFeedIn, isNight }));
    for (const check of checkedIn(sample)) this.examination(meter).checks.add(check);
  }

  private async inspect(meter: LiveMeter): Promise<void> {
    const { site, timers } = this.deps;
    const examination = this.examination(meter);
    if (!isInspectable(meter.model)) return;
    examination.inspectedAt = timers.now();
    const reading = await meter.inspect(INSPECTED);
    if (!reading) return;
    const { verdicts, ratio, checks } = inspectionOf(
      reading,
      meter.model ?? "",
      site.points.factorOf(meter.serial) !== undefined,
    );
    this.note(meter, verdicts);
    examination.ratio = ratio;
    for (const check of checks) examination.checks.add(check);
  }

  private note(meter: LiveMeter, verdicts: readonly Verdict[]): void {
    const { registry, history } = this.deps;
    // A read may outlive its meter's registration.
    if (registry.find(meter.serial) !== meter) return;
    const now = history.timeline.now();
    for (const verdict of verdicts) this.symptoms.note(meter.serial, verdict, now);
  }
}
