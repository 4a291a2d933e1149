import { type ModbusProfile, type Place, wordsOf } from "../../../devices/formats/modbus-schema";
import { sliceRegisters } from "../../../protocol/modbus/registers";
import { type Learned, type PlannedRead, planReads } from "./read-plan";

/** Reads registers. It gives undefined if the meter says that it has none such, or takes no such request. */
export type ReadRegisters = (code: number, start: number, count: number) => Promise<Uint8Array | undefined>;

/** Reads places in the fewest requests, and finds out which of them a meter lacks. A family's models have different ones. */
export class PlaceReader {
  private readonly learned: Learned = { refusesGaps: false, alone: new Set() };
  private readonly lacking = new Set<Place>();

  constructor(private readonly limits: ModbusProfile["read"]) {}

  plan(places: readonly Place[]): PlannedRead[] {
    return planReads(
      places.filter((place) => !this.lacking.has(place)),
      this.limits,
      this.learned,
    );
  }

  /** The bytes of each place that the meter has. */
  async read(readRegisters: ReadRegisters, places: readonly Place[]): Promise<Map<Place, Uint8Array>> {
    const held = new Map<Place, Uint8Array>();
    for (;;) {
      const [next] = this.plan(places.filter((place) => !held.has(place)));
      if (!next) return held;
      const bytes = await readRegisters(next.code, next.start, next.count);
      if (!bytes) this.learnFrom(next);
      else
        for (const place of next.places)
          held.set(place, sliceRegisters(bytes, place.address - next.start, wordsOf(place)));
    }
  }

  private learnFrom({ hasGap, places }: PlannedRead): void {
    const [first, second] = places;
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
