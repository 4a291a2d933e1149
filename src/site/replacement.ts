import { type Decimal, isBelow, isEqual, shift } from "../core/decimal";
import { G13Error, requireValid } from "../core/errors";
import type { History } from "../history/history";
import { type KeptValue, valuesOfKind } from "../history/polled";
import { formatTime } from "../history/remarks";
import type { MeterChanges, Registry } from "../meters/registry";
import { isBilledFrom } from "../model/billing-registers";
import { DAY_SECONDS } from "../model/history";
import type { Medium } from "../model/media";
import { sortOf } from "../model/media";
import type { MeteringPoint, Mounting } from "../model/site";
import { displayUnit, exponentOfUnit, storedInDisplayUnit } from "../model/units";
import type { Previews } from "../ports/previews";
import type { ScanList } from "../ports/scan-list";
import { FROM_THE_BEGINNING } from "../store/history/meters";
import type { Points } from "./points";
import type { Succession } from "./succession";

/** People give a time to the minute. */
const TYPED_TIME_SECONDS = 60;

/** A new meter may be mounted beside the old one for a while. One that was there for longer measures something else. */
const MAX_DAYS_SIDE_BY_SIDE = 31;
const NOTE = "reading at the replacement";

/** What a meter's display showed, by register, in the unit that the pages show: kWh, GJ or m³. */
export type DisplayReadings = Record<string, Decimal>;

export interface Swap {
  serial: string;
  /** When the meters were changed. The default is the new one's first stored reading, or now. */
  time?: number;
  final: DisplayReadings;
  first: DisplayReadings;
  /** The default is the old meter's. */
  factor?: Decimal;
  /** For a meter that is not registered yet, such as its key. */
  settings: MeterChanges;
  user: string;
}

/** A register to bill from, with its last known value. */
export type KnownRegister = KeptValue & { time: number };

interface ReplacementDeps {
  points: Points;
  succession: Succession;
  registry: Registry;
  scanList: ScanList;
  previews: Previews;
  history: History;
}

/** Replaces the meter of a point in one step, with the readings that an electrician has noted. */
export class Replacement {
  constructor(private readonly deps: ReplacementDeps) {}

  /** The registers to note of a meter that the history has. */
  storedRegisters(serial: string): KnownRegister[] {
    const { recorder, review, places } = this.deps.history;
    const medium = places.find(serial)?.medium ?? "";
    recorder.flush();
    return recorder.store
      .series(serial)
      .filter(({ key }) => isBilledFrom(key, medium))
      .flatMap((series) => {
        const last = review.register(series).goodUpTo();
        return last ? [{ key: series.key, unit: series.unit, value: last.value, time: last.time }] : [];
      });
  }

  /** The registers of a new meter. One that is only heard has none until it is registered. */
  async newRegisters(serial: string): Promise<KnownRegister[]> {
    const { registry, previews, history } = this.deps;
    const stored = registry.find(serial) ? this.storedRegisters(serial) : [];
    if (stored.length > 0 || previews.isHeard(serial)) return stored;
    const readout = await (registry.find(serial)?.readChannels(0) ?? previews.read(serial));
    const medium = this.mediumOf(serial);
    const billed = valuesOfKind(readout, "counter").filter(({ key }) => isBilledFrom(key, medium));
    return billed.map((each) => ({ ...each, time: history.timeline.now() }));
  }

  /** Why a meter cannot take over at a point, as a clause. */
  objection(point: MeteringPoint, serial: string, own = this.mediumOf(serial)): string | undefined {
    const { points, succession, registry } = this.deps;
    const { medium } = points.describe(point);
    if (point.mountings.at(-1)?.serial === serial) return "it is the meter that is there";
    if (sortOf(own) !== sortOf(medium)) return `it measures ${own} and not ${medium}`;
    if (!registry.find(serial)) return undefined;
    if (points.ofMeter(serial)?.isGenerator && !point.isGenerator) return "it measures a generator";
    if (this.daysSideBySide(point, serial) > MAX_DAYS_SIDE_BY_SIDE)
      return `it has counted beside that meter for more than ${MAX_DAYS_SIDE_BY_SIDE} days, which would drop out of the bills`;
    return succession.tieOf(serial);
  }

  /** Gives a point's present meter a point of its own, and takes back the readings that were noted for the change. */
  undo(pointId: number): void {
    const { points, succession, history } = this.deps;
    const point = points.get(pointId);
    const mountings = point.mountings.slice(-2);
    const noted = mountings
      .flatMap(({ serial }) => history.recorder.store.series(serial))
      .flatMap((series) => series.decisions())
      .filter(({ first, note }) => first === mountings[1]?.since && note?.endsWith(NOTE));
    succession.split(point);
    for (const { id } of noted) history.decisions.undo(id);
  }

  async replace(pointId: number, swap: Swap): Promise<void> {
    const { points, succession, history } = this.deps;
    const { serial } = swap;
    this.requirePossible(points.get(pointId), serial);
    const fresh = Object.keys(swap.first).length > 0 ? await this.newRegisters(serial) : [];
    // Reading the meter took time, in which anything may have changed.
    const point = points.get(pointId);
    const old = this.requirePossible(point, serial);
    const worn = this.storedRegisters(old.serial);
    const time = this.timeOf(swap, old, worn);
    history.recorder.store.atomically(() => {
      this.enter(old.serial, worn, { field: "final", readings: swap.final, time, user: swap.user });
      this.enter(serial, fresh, { field: "first", readings: swap.first, time, user: swap.user });
      const register = () => this.register(point, swap);
      succession.replace(point, serial, { time, factor: swap.factor ?? old.factor, register });
    });
  }

  /** For how long both a point's meter and another were read. */
  private daysSideBySide(point: MeteringPoint, serial: string): number {
    const { points, history } = this.deps;
    history.recorder.flush();
    const spans = [point, points.ofMeter(serial)].map((each) => {
      const { serial: own = "", since } = each?.mountings.at(-1) ?? {};
      const series = history.recorder.store.series(own);
      const from = Math.min(...series.map(({ readings }) => readings.from(since)?.time ?? Number.POSITIVE_INFINITY));
      return { from, to: Math.max(...series.map((one) => one.lastReading()?.time ?? 0)) };
    });
    return (Math.min(...spans.map(({ to }) => to)) - Math.max(...spans.map(({ from }) => from))) / DAY_SECONDS;
  }

  private mediumOf(serial: string): Medium {
    return this.deps.registry.find(serial)?.medium ?? this.deps.previews.mediumOf(serial);
  }

  /** Returns the mounting that is to end. */
  private requirePossible(point: MeteringPoint, serial: string): Mounting {
    const old = point.mountings.at(-1);
    requireValid(old, `${point.name} is virtual, and has no meter to replace`);
    const objection = this.objection(point, serial);
    if (objection) throw new G13Error("conflict", `${serial} cannot replace ${old.serial}, since ${objection}`);
    if (this.deps.history.timeline.present.isDoubtful)
      throw new G13Error("conflict", "the gateway's clock is wrong; set it before replacing a meter");
    return old;
  }

  /** Each meter counts on its side of this time, so a time outside the handover would drop readings from the bills. */
  private timeOf({ serial, time: given }: Swap, old: Mounting, worn: readonly KnownRegister[]): number {
    const { history, registry } = this.deps;
    const now = history.timeline.now();
    const series = registry.find(serial) ? history.recorder.store.series(serial) : [];
    const since = this.deps.points.ofMeter(serial)?.mountings.at(-1)?.since;
    // The typed readings go into the seconds beside the polled ones.
    const beforeNew = Math.min(now, ...series.map((each) => (each.readings.from(since)?.time ?? now + 1) - 1));
    const afterOld = Math.min(now, Math.max(0, ...worn.map(({ time }) => time + 1)));
    if (given === undefined) return beforeNew >= afterOld ? beforeNew : now;
    requireValid(given <= now, "time is in the future");
    requireValid(
      given > (old.since ?? 0),
      `time is before ${old.serial} was mounted, at ${formatTime(old.since ?? 0)}`,
    );
    const time = Math.min(Math.max(given, Math.min(afterOld, beforeNew)), Math.max(afterOld, beforeNew));
    requireValid(
      time - given <= TYPED_TIME_SECONDS,
      `time is too early: ${old.serial} was still read at ${formatTime(afterOld)}`,
    );
    requireValid(
      given - time <= TYPED_TIME_SECONDS,
      `time is too late: ${serial} has been read since ${formatTime(beforeNew)}`,
    );
    return time;
  }

  private enter(
    serial: string,
    registers: readonly KnownRegister[],
    {
      field,
      readings,
      time,
      user,
    }: { field: "final" | "first"; readings: DisplayReadings; time: number; user: string },
  ): void {
    const { recorder, review, decisions } = this.deps.history;
    for (const [key, typed] of Object.entries(readings)) {
      const register = registers.findLast((each) => each.key === key);
      const known = registers.map((each) => each.key).join(", ") || "none yet";
      requireValid(register, `${field}.${key} is no register of ${serial}; it has ${known}`);
      const { unit } = register;
      const value = shift(typed, exponentOfUnit(displayUnit(unit), unit) ?? 0);
      const shown = Object.values(storedInDisplayUnit(register)).join(" ");
      const isPossible = field === "final" || !isBelow(register.value, value);
      requireValid(isPossible, `${field}.${key} is above the ${shown} that ${serial} shows now`);
      const series = recorder.store.seriesFor(serial, key, unit);
      const before = review.register(series).goodUpTo(time);
      if (before?.time === time && isEqual(before.value, value)) continue;
      try {
        decisions.enter(series, time, value, { user, note: `${field} ${NOTE}` });
      } catch (error) {
        throw error instanceof G13Error
          ? new G13Error(error.code, error.message.replace(/^value/, `${field}.${key}`))
          : error;
      }
      const isJump = field === "final" && review.register(series).findings.some(({ first }) => first === time);
      requireValid(
        !isJump,
        `final.${key} is further above the last reading, ${shown}, than the meter can have counted`,
      );
    }
  }

  /** The new meter gets the old one's name and location, for all its past. */
  private register(point: MeteringPoint, { serial, settings }: Swap): void {
    const { points, registry, scanList, history } = this.deps;
    const { name, location } = points.describe(point);
    const old = point.mountings.at(-1)?.serial ?? "";
    const alias = name === old ? undefined : name;
    const poll_interval = registry.find(old)?.registration.options.poll_interval;
    if (registry.find(serial)) {
      registry.update(serial, { ...settings, alias });
      history.places.move(serial, location, points.ofMeter(serial)?.mountings.at(-1)?.since ?? FROM_THE_BEGINNING);
    } else
      scanList.register(serial, {
        ...(poll_interval !== undefined && { poll_interval }),
        ...settings,
        alias,
        location,
      });
  }
}
