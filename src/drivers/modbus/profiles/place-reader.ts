import { type ModbusProfile, type Place, wordsOf } from "../../../devices/formats/modbus-schema";
import { sliceRegisters } from "../../../protocol/modbus/registers";
import { type Learned, type PlannedRead, planReads } from "./read-plan";

/** Reads registers. It gives undefined if the meter says that it has none such, or takes no such request. */
export type ReadRegisters = (code: number, start: number, count: number) => Promise<Uint8Array | undefined>;

/** Reads places in the fewest requests, and finds out which of them a meter lacks. A family's models have different ones. */
export class PlaceReader {
  private readonly learned: Learned = { refusesGaps: false, alone: new Set() };
  private readonly lacking = new Set<Place>();
  private last: { places: readonly Place[]; reads: readonly PlannedRead[] } | undefined;

  constructor(private readonly limits: ModbusProfile["read"]) {}

  /** A poll asks for the same places as the one before it, so the last plan is kept. */
  plan(places: readonly Place[]): readonly PlannedRead[] {
    const { last } = this;
    if (last?.places.length === places.length && places.every((place, index) => place === last.places[index])) {
      return last.reads;
    }
    const present = places.filter((place) => !this.lacking.has(place));
    this.last = { places, reads: planReads(present, this.limits, this.learned) };
    return this.last.reads;
  }

  /** The bytes of each place that the meter has. */
  async read(readRegisters: ReadRegisters, places: readonly Place[]): Promise<Map<Place, Uint8Array>> {
    const held = new Map<Place, Uint8Array>();
    let reads = [...this.plan(places)];
    for (let next = reads.shift(); next; next = reads.shift()) {
      const bytes = await readRegisters(next.code, next.start, next.count);
      if (bytes) {
        for (const place of next.places)
          held.set(place, sliceRegisters(bytes, place.address - next.start, wordsOf(place)));
      } else {
        this.learnFrom(next);
        reads = [...this.plan(places.filter((place) => !held.has(place)))];
      }
    }
    return held;
  }

  private learnFrom({ hasGap, places }: PlannedRead): void {
    const [first, second] = places;
    this.last = undefined;
    if (hasGap) this.learned.refusesGaps = true;
    else if (second) for (const place of places) this.learned.alone.add(place);
    else if (first) {
      this.lacking.add(first);
      // This place may have been the reason for both, so the others get another chance to go together.
      this.learned.alone.clear();
      this.learned.refusesGaps = false;
    }
  }
}
