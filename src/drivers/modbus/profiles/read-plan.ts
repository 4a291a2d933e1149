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

/** The fewest requests that hold these places. Each takes in as many as it can, which no other grouping beats. */
export function planReads(places: readonly Place[], limits: ModbusProfile["read"], learned: Learned): PlannedRead[] {
  const codeOf = (place: Place) => place.function ?? limits.function;
  const inOrder = places.toSorted((left, right) => codeOf(left) - codeOf(right) || left.address - right.address);
  const reads: PlannedRead[] = [];
  for (const place of inOrder) {
    const last = reads.at(-1);
    const align = limits.even ? 2 : 1;
    const start = align * Math.floor(place.address / align);
    const end = align * Math.ceil((place.address + wordsOf(place)) / align);
    const hasGap = last !== undefined && start > last.start + last.count;
    const joins =
      last?.code === codeOf(place) &&
      end - last.start <= (limits.max_registers ?? MAX_READ_WORDS) &&
      (!hasGap || (limits.across_gaps && !learned.refusesGaps)) &&
      ![place, ...last.places].some((each) => learned.alone.has(each));
    if (joins) {
      last.count = Math.max(last.count, end - last.start);
      last.hasGap ||= hasGap;
      last.places.push(place);
    } else reads.push({ code: codeOf(place), start, count: end - start, places: [place], hasGap: false });
  }
  return reads;
}
