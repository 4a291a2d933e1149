import type { Decimal } from "../core/decimal";
import { G13Error, requireValid } from "../core/errors";
import type { LiveMeter } from "../meters/live-meter";
import type { Registry } from "../meters/registry";
import { type Span, slotStart } from "../model/history";
import { locationKey, NO_LOCATION_YET } from "../model/registration";
import type { HistoryStore } from "../store/history/history-store";
import { FROM_THE_BEGINNING, type KnownMeter, type MeterRecord, type Stay } from "../store/history/meters";
import { type Recorder, SOON_MS } from "./recorder";
import { type Stamp, type Timeline, timeOf } from "./time/timeline";

/** A meter's time in one location. A move takes effect at the start of its quarter hour, where there is a reading. */
export interface Placement {
  location: string;
  from: number;
  /** Infinity for the last. */
  to: number;
  /** The metering point that it served in that time. */
  pointId?: number;
  /** From the moment when it took another meter's place to the one when it was replaced. Unknown ends are infinite. */
  mounted?: Span;
  /** What its consumption is multiplied by, for a transformer that it does not know of. */
  factor?: Decimal;
}

/** A change in the registry that the history has yet to write. */
interface Change {
  known: KnownMeter;
  isRemoved: boolean;
  stamp: Stamp;
  /** True for what was found at the start, and happened at an unknown time before it. */
  isFromBefore: boolean;
}

function toKnownMeter({ serial, medium, registration: { alias, location } }: LiveMeter): KnownMeter {
  return { serial, alias, location, medium };
}

/** When a move at `time` takes effect. To give a meter its first location is no move, and holds for all its past. */
function startOfMove(store: HistoryStore, serial: string, time: number): number {
  const [first, second] = store.meters.stays(serial);
  return first?.location === NO_LOCATION_YET && !second ? FROM_THE_BEGINNING : time;
}

/** Keeps the history's record of the meters, and of where each has been, in step with the registry. */
export class Places {
  private changes: Change[];
  /** How each location is spelt in reports, by its key. Earlier versions stored any spelling. */
  private spellings: Map<string, string> | undefined;

  constructor(
    private readonly recorder: Recorder,
    private readonly registry: Registry,
    private readonly timeline: Timeline,
  ) {
    const changeOf = (meter: LiveMeter, isFromBefore: boolean): Change => {
      const isRemoved = !registry.find(meter.serial);
      return { known: toKnownMeter(meter), isRemoved, stamp: timeline.stampNow(), isFromBefore };
    };
    this.changes = registry.all().map((meter) => changeOf(meter, true));
    registry.registrations.listen((meter) => {
      this.changes.push(changeOf(meter, false));
      this.spellings = undefined;
      recorder.flushWithin(SOON_MS);
    });
    recorder.batchWriters.add((store) => {
      for (const change of this.changes) this.write(store, change);
      return () => {
        this.changes = [];
      };
    });
  }

  /** Every meter that has been registered. One that still is has its present alias and location. */
  meters(): MeterRecord[] {
    if (this.changes.length > 0) this.recorder.flushWithin(0);
    this.recorder.flush();
    return this.recorder.store.meters.all().map((stored) => {
      const meter = this.registry.find(stored.serial);
      return meter ? { ...stored, ...toKnownMeter(meter) } : stored;
    });
  }

  /** One meter, registered or removed. A removed one is undefined while the history cannot be read. */
  find(serial: string): (KnownMeter & Partial<MeterRecord>) | undefined {
    const meter = this.registry.find(serial);
    if (meter) return toKnownMeter(meter);
    return this.recorder.ifReadable((store) => {
      if (this.changes.length > 0) this.recorder.flush();
      return store.meters.find(serial);
    });
  }

  /** Oldest first. The first reaches back over all the meter's past. */
  placements({ location }: KnownMeter, stays: readonly Stay[] = []): Placement[] {
    const starts = (stays.length > 0 ? stays : [{ since: FROM_THE_BEGINNING, location }]).map(
      ({ since, location }) => ({
        location: location === null ? null : this.spellingOf(location),
        from: since === FROM_THE_BEGINNING ? Number.NEGATIVE_INFINITY : slotStart(since),
      }),
    );
    const lasting = starts.filter(({ from }, index) => from !== starts[index + 1]?.from);
    const moves = lasting.filter((stay, index) => index === 0 || stay.location !== lasting[index - 1]?.location);
    return moves
      .map((stay, index) => ({ ...stay, to: moves[index + 1]?.from ?? Number.POSITIVE_INFINITY }))
      .filter((stay): stay is Placement => stay.location !== null);
  }

  /** Moves a meter, registered or removed, from `since` on. That takes the place of its later moves. The default is now. */
  move(serial: string, location: string, since?: number): void {
    const meter = this.meters().find((each) => each.serial === serial);
    if (!meter) throw new G13Error("not-found", `the history has no meter ${serial}`);
    const now = this.timeline.now();
    requireValid((since ?? now) <= now, "from is in the future; move the meter when it is moved");
    const { store } = this.recorder;
    store.atomically(() => {
      this.noteFirstStay(store, meter);
      const stay = { since: since ?? startOfMove(store, serial, now), location };
      store.meters.beginStay(serial, stay, since !== undefined);
    });
    if (this.registry.find(serial)) this.registry.update(serial, { location });
  }

  /** Renames a location in all its past, for removed meters too. If another has the new name, the two become one. */
  rename(name: string, newName: string): void {
    requireValid(newName !== "", "name is empty");
    const isNamed = (location: string | null): location is string =>
      location !== null && [name, newName].map(locationKey).includes(locationKey(location));
    const meters = this.meters();
    const { store } = this.recorder;
    const locations = meters.flatMap(({ serial, location }) => [
      location,
      ...store.meters.stays(serial).map((stay) => stay.location),
    ]);
    const spellings = new Set(locations.filter(isNamed));
    const exists = [...spellings].some((spelling) => locationKey(spelling) === locationKey(name));
    if (!exists) throw new G13Error("not-found", `no meter has been in the location "${name}"`);
    store.atomically(() => {
      for (const spelling of spellings) store.meters.renameLocation(spelling, newName);
    });
    this.spellings = undefined;
    this.registry.renameLocation(name, newName);
  }

  /** That of the first registered meter there, or else the first that is asked for. */
  private spellingOf(location: string): string {
    const present = () => this.registry.all().map(({ registration }) => registration.location.normalize());
    this.spellings ??= new Map(
      present()
        .toReversed()
        .map((each) => [locationKey(each), each]),
    );
    return this.spellings.getOrInsert(locationKey(location), location.normalize());
  }

  private noteFirstStay(store: HistoryStore, { serial, location }: KnownMeter): void {
    if (store.meters.stays(serial).length === 0)
      store.meters.beginStay(serial, { since: FROM_THE_BEGINNING, location }, true);
  }

  private write(store: HistoryStore, { known, isRemoved, stamp, isFromBefore }: Change): void {
    const { serial, location } = known;
    const time = timeOf(stamp);
    const earlier = store.meters.find(serial);
    // In format 1 all of a meter's past belonged to its present location, or to its last if it had been removed.
    this.noteFirstStay(store, isFromBefore ? known : (earlier ?? known));
    store.meters.note(known, isFromBefore ? null : time);
    if (isRemoved) store.meters.noteRemoval(serial, time);

    if (store.meters.stays(serial).at(-1)?.location === location) return;
    const since = startOfMove(store, serial, time);
    if (earlier?.removedAt) store.meters.beginStay(serial, { since: earlier.removedAt, location: null }, false);
    store.meters.beginStay(serial, { since, location }, false);
  }
}
