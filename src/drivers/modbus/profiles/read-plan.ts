import { type ModbusProfile, type Place, wordsOf } from "../../../devices/formats/modbus-schema";
import { MAX_READ_WORDS } from "../../../protocol/modbus/frame";

/** One request, and the places that lie in it. */
export interface PlannedRead {
  code: number;
  start: number;
  count: number;
  places: Place[];
  hasGap: boolean;
}

/** What a meter's refusals have shown, beyond its profile. */
export interface Learned {
  refusesGaps: boolean;
  /** The places to read each by itself. */
  alone: Set<Place>;
}

type Limits = ModbusProfile["read"];

/** The best way that is known to read the places up to one of them. */
interface Way {
  reads: PlannedRead[];
  registers: number;
}

function readOfOne(place: Place, limits: Limits): PlannedRead {
  const align = limits.even ? 2 : 1;
  const start = align * Math.floor(place.address / align);
  const end = align * Math.ceil((place.address + wordsOf(place)) / align);
  return { code: place.function ?? limits.function, start, count: end - start, places: [place], hasGap: false };
}

/** One request for both, or undefined if the meter would not take it. `later` must not begin before `read`. */
function joined(read: PlannedRead, later: PlannedRead, limits: Limits, learned: Learned): PlannedRead | undefined {
  const count = Math.max(read.count, later.start + later.count - read.start);
  const hasGap = read.hasGap || later.start > read.start + read.count;
  if (read.code !== later.code || count > (limits.max_registers ?? MAX_READ_WORDS)) return undefined;
  if (hasGap && (!limits.across_gaps || learned.refusesGaps)) return undefined;
  const places = [...read.places, ...later.places];
  return places.some((place) => learned.alone.has(place)) ? undefined : { ...read, count, places, hasGap };
}

function isBetter(way: Way, than: Way): boolean {
  return (way.reads.length - than.reads.length || way.registers - than.registers) < 0;
}

/** The fewest requests that hold these places, and of those the ones with the fewest registers. */
export function planReads(places: readonly Place[], limits: Limits, learned: Learned): PlannedRead[] {
  const singles = places.map((place) => readOfOne(place, limits));
  singles.sort((left, right) => left.code - right.code || left.start - right.start);
  // The entry at n is for the first n places.
  const bestWays: Way[] = [{ reads: [], registers: 0 }];
  for (const [first, single] of singles.entries()) {
    const before = bestWays[first] as Way;
    let read: PlannedRead | undefined = single;
    for (let end = first + 1; read; end++) {
      const way = { reads: [...before.reads, read], registers: before.registers + read.count };
      const best = bestWays[end];
      if (!best || isBetter(way, best)) bestWays[end] = way;
      const next = singles[end];
      read = next && joined(read, next, limits, learned);
    }
  }
  return bestWays.at(-1)?.reads ?? [];
}
