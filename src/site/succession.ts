import type { Decimal } from "../core/decimal";
import { G13Error, messageOf } from "../core/errors";
import type { Log } from "../core/log";
import type { History } from "../history/history";
import { summedMedium } from "../history/totals";
import type { LiveMeter } from "../meters/live-meter";
import type { Registry } from "../meters/registry";
import { DAY_SECONDS } from "../model/history";
import { locationKey, NO_LOCATION_YET } from "../model/registration";
import type { MeteringPoint, Mounting } from "../model/site";
import type { Store } from "../store/store";
import { isOne, isVirtual, type Points } from "./points";

/** For how long after a meter's removal a new one in its location is taken for its successor. */
const MAX_VACANCY_SECONDS = 92 * DAY_SECONDS;

interface SuccessionDeps {
  store: Store;
  points: Points;
  registry: Registry;
  history: History;
  log: Log;
}

const lastMounting = ({ mountings }: MeteringPoint) => mountings.at(-1) as Mounting;
const isPlace = (location: string) => location !== "" && location !== NO_LOCATION_YET;

/** Keeps each meter at a metering point, and passes a point from one meter to the next. */
export class Succession {
  /** The registered meters, each with whether it has been given a location yet. */
  private readonly isPlacedBySerial = new Map<string, boolean>();
  /** The time of the handover, while a person is replacing a meter. */
  private handoverTime: number | undefined;

  constructor(private readonly deps: SuccessionDeps) {
    const { registry } = deps;
    for (const { serial, registration } of registry.all())
      this.isPlacedBySerial.set(serial, isPlace(registration.location));
    this.addMissingPoints();
    registry.registrations.listen((meter) => this.follow(meter));
  }

  /** The registered meter that is at a point now. */
  meterAt(point: MeteringPoint): LiveMeter | undefined {
    const { registry, points } = this.deps;
    const serial = point.mountings.at(-1)?.serial ?? "";
    return points.ofMeter(serial)?.id === point.id ? registry.find(serial) : undefined;
  }

  /** The meter whose place a registered meter has taken. */
  predecessorOf(serial: string): string | undefined {
    return this.deps.points.ofMeter(serial)?.mountings.at(-2)?.serial;
  }

  /** Why a registered meter cannot leave its own point for another, as a clause. */
  tieOf(serial: string): string | undefined {
    const own = this.deps.points.ofMeter(serial);
    if (!own) return undefined;
    return own.mountings.length > 1 ? "it has itself replaced a meter" : this.deps.points.useOf(own);
  }

  /** Puts `serial` in the place of a point's meter, which is removed. `register` adds the new one to the registry. */
  replace(point: MeteringPoint, serial: string, handover: { time: number; factor?: Decimal; register(): void }): void {
    const { registry } = this.deps;
    const old = this.meterAt(point);
    this.handoverTime = handover.time;
    try {
      handover.register();
      if (old) registry.remove(old.serial);
    } finally {
      this.handoverTime = undefined;
    }
    this.takeOver(point, serial, handover);
  }

  /** Undoes a point's last succession: its present meter gets a point of its own. */
  split(point: MeteringPoint): void {
    const { points, store } = this.deps;
    const [before, last] = point.mountings.slice(-2);
    if (!before || !last) throw new G13Error("conflict", `${points.nameOf(point)} has had only one meter`);
    const mountings = [...point.mountings.slice(0, -2), this.reopened(before)];
    points.write(() => {
      store.points.update({ ...point, mountings });
      const since = this.endOfEarlierMountings(last.serial, last);
      // With no feeder it would be added to its main meter.
      points.addFor({ serial: last.serial, since, factor: last.factor }, point);
    });
  }

  /** Meters from before there were points get theirs here, and so does one whose point a power cut has prevented. */
  private addMissingPoints(): void {
    const { store, points, log } = this.deps;
    const meters = [...store.meters.registered(), ...store.meters.removed()];
    const missing = meters.filter(({ serial }) => !points.ofMeter(serial));
    if (missing.length === 0) return;
    try {
      points.write(() => missing.map(({ serial }) => points.addFor({ serial })));
    } catch (error) {
      log.error(`${missing.length} meters could not be given metering points: ${messageOf(error)}`);
    }
  }

  private follow({ serial, registration: { location }, medium }: LiveMeter): void {
    const wasPlaced = this.isPlacedBySerial.get(serial);
    if (!this.deps.registry.find(serial)) return void this.isPlacedBySerial.delete(serial);
    this.isPlacedBySerial.set(serial, wasPlaced || isPlace(location));
    if (wasPlaced === undefined && !this.mountAnew(serial, location))
      return void this.isPlacedBySerial.set(serial, true);
    if (wasPlaced || this.handoverTime !== undefined || !isPlace(location) || this.tieOf(serial)) return;
    const vacancy = this.onlyVacancy(serial, location, medium);
    if (!vacancy) return;
    const { serial: old, factor } = lastMounting(vacancy);
    this.takeOver(vacancy, serial, { factor });
    this.deps.log.info(`${serial} takes the place of ${old} in ${location}, with its users, tenants and history`);
  }

  /**
   * A meter that comes back returns to its point, unless it has been replaced there or is now somewhere else.
   * Returns true if it has got a new point.
   */
  private mountAnew(serial: string, location: string): boolean {
    const { points, store, history } = this.deps;
    const earlier = points.ofMeter(serial);
    if (!earlier) {
      points.addFor({ serial });
      return true;
    }
    const { location: wasIn = NO_LOCATION_YET, removedAt } = history.recorder.store.meters.find(serial) ?? {};
    const mayReturn = lastMounting(earlier).serial === serial && this.handoverTime === undefined;
    const isSamePlace = isPlace(location) && locationKey(location) === locationKey(wasIn);
    const hasMoved = isPlace(location) && isPlace(wasIn) && !isSamePlace;
    if (mayReturn && isSamePlace) store.users.passOnBindings(serial, serial);
    else store.users.forgetPastBindings(serial);
    if (mayReturn && !hasMoved) return false;
    const since = this.handoverTime ?? history.timeline.now();
    const ended = earlier.mountings.map((each) =>
      each.serial === serial ? { ...each, until: each.until ?? Math.min(removedAt ?? since, since) } : each,
    );
    points.write(() => {
      store.points.update({ ...earlier, mountings: ended });
      points.addFor({ serial, since });
    });
    return true;
  }

  /** The point that a new meter is clearly meant for: the only one of its medium in its location, and lately vacated. */
  private onlyVacancy(serial: string, location: string, medium: string): MeteringPoint | undefined {
    const { points, history } = this.deps;
    const others = points.all().filter((point) => !isVirtual(point) && lastMounting(point).serial !== serial);
    // Looking a removed meter up costs a query, and most sites have none.
    if (others.every((point) => this.meterAt(point))) return undefined;
    const isRecent = (point: MeteringPoint) =>
      (history.places.find(lastMounting(point).serial)?.removedAt ?? 0) > history.timeline.now() - MAX_VACANCY_SECONDS;
    const [only, second] = others.filter((point) => {
      const there = points.describe(point);
      const isAlike =
        locationKey(there.location) === locationKey(location) && summedMedium(there.medium) === summedMedium(medium);
      return isAlike && (this.meterAt(point) || isRecent(point));
    });
    return only && !second && !this.meterAt(only) ? only : undefined;
  }

  /** Without a `time`, each of the two meters counts for as long as it has readings. */
  private takeOver(point: MeteringPoint, serial: string, { time, factor }: { time?: number; factor?: Decimal }): void {
    const { points, store } = this.deps;
    const own = points.ofMeter(serial);
    const old = lastMounting(point);
    const since = time ?? own?.mountings[0]?.since;
    const mountings = [
      ...point.mountings.with(-1, { ...old, until: time ?? old.until }),
      { serial, since, factor: isOne(factor) ? undefined : factor },
    ];
    points.write(() => {
      if (own) store.points.remove(own.id);
      store.points.update({ ...point, mountings });
      store.users.passOnBindings(old.serial, serial);
    });
  }

  /** A mounting with no end, unless its meter has since gone to another point. */
  private reopened(mounting: Mounting): Mounting {
    const later = this.mountingsOf(mounting.serial)
      .map(({ since = 0 }) => since)
      .filter((since) => since > (mounting.since ?? 0));
    return { ...mounting, until: later.length > 0 ? Math.min(...later) : undefined };
  }

  private endOfEarlierMountings(serial: string, except: Mounting): number | undefined {
    const ends = this.mountingsOf(serial)
      .filter((each) => each !== except)
      .map(({ until = 0 }) => until);
    return ends.length > 0 ? Math.max(...ends) : undefined;
  }

  private mountingsOf(serial: string): Mounting[] {
    return this.deps.points
      .all()
      .flatMap(({ mountings }) => mountings.filter((mounting) => mounting.serial === serial));
  }
}
