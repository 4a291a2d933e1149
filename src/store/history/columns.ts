// Packs a list of whole numbers into few bits. Each must be below 2^50 in size.
import { type BitReader, type BitWriter, bitLength, bitsAt, sizedBits, unzigzag, zigzag } from "./bits";

const WIDTH_BITS = 6;
const MAX_LENGTH = 54;
/** The usual width of a column's least number and of its common divisor. */
const HEAD_WIDTH = 4;

/** How a list of numbers from 0 up is written. */
interface Code {
  /** True if every number takes `width` bits. Otherwise that is the usual width, and longer ones say so. */
  isFixed: boolean;
  width: number;
  totalBits: number;
}

function greatestCommonDivisor(left: number, right: number): number {
  return right === 0 ? left : greatestCommonDivisor(right, left % right);
}

function shortestCode(numbers: readonly number[]): Code {
  const countByLength = new Array<number>(MAX_LENGTH).fill(0);
  for (const number of numbers) {
    const length = bitLength(number);
    countByLength[length] = (countByLength[length] ?? 0) + 1;
  }
  const longest = countByLength.findLastIndex((count) => count > 0);
  const counts = countByLength.slice(0, longest + 1);
  let best = { isFixed: true, width: longest, totalBits: longest * numbers.length };
  for (let width = 0; width < longest; width++) {
    const totalBits = counts.reduce((sum, count, length) => sum + count * sizedBits(length, width), 0);
    if (totalBits < best.totalBits) best = { isFixed: false, width, totalBits };
  }
  return best;
}

/** Each number less the one before it. The first is kept. */
function differences(numbers: readonly number[]): number[] {
  return numbers.map((number, index) => number - (numbers[index - 1] ?? 0));
}

/**
 * Writes the least number and the common divisor of what lies above it. If the numbers differ, their multiples of that
 * divisor follow, or the differences between those, whichever is shorter.
 */
export function packColumn(writer: BitWriter, numbers: readonly number[]): void {
  if (numbers.length === 0) return;
  const least = Math.min(...numbers);
  const divisor = numbers.reduce((common, number) => greatestCommonDivisor(number - least, common), 0);
  writer.writeSized(zigzag(least), HEAD_WIDTH);
  writer.writeSized(divisor, HEAD_WIDTH);
  if (divisor === 0) return;

  const multiples = numbers.map((number) => (number - least) / divisor);
  const changes = differences(multiples).map(zigzag);
  const multiplesCode = shortestCode(multiples);
  const changesCode = shortestCode(changes);
  const usesChanges = changesCode.totalBits < multiplesCode.totalBits;
  const { isFixed, width } = usesChanges ? changesCode : multiplesCode;
  writer.write(Number(usesChanges), 1);
  writer.write(Number(isFixed), 1);
  writer.write(width, WIDTH_BITS);
  for (const number of usesChanges ? changes : multiples) {
    if (isFixed) writer.write(number, width);
    else writer.writeSized(number, width);
  }
}

/** How a column was written. All its numbers are `least` if `divisor` is 0. */
interface Head extends Pick<Code, "isFixed" | "width"> {
  least: number;
  divisor: number;
  usesChanges: boolean;
}

function readHead(reader: BitReader): Head {
  const least = unzigzag(reader.readSized(HEAD_WIDTH));
  const divisor = reader.readSized(HEAD_WIDTH);
  if (divisor === 0) return { least, divisor, usesChanges: false, isFixed: true, width: 0 };
  const usesChanges = reader.read(1) === 1;
  const isFixed = reader.read(1) === 1;
  return { least, divisor, usesChanges, isFixed, width: reader.read(WIDTH_BITS) };
}

/** With `addsUp`, each number is added to the sum of those before it. */
function readNumbers(reader: BitReader, count: number, head: Head, addsUp: boolean): Float64Array {
  const { least, divisor, usesChanges, isFixed, width } = head;
  const numbers = new Float64Array(count);
  let multiple = 0;
  let number = 0;
  for (let index = 0; index < count; index++) {
    const written = isFixed ? reader.read(width) : reader.readSized(width);
    multiple = usesChanges ? multiple + unzigzag(written) : written;
    number = (addsUp ? number : 0) + least + multiple * divisor;
    numbers[index] = number;
  }
  return numbers;
}

/** A packed column's numbers by their index. A report needs few of them, so they are unpacked only if they must be. */
export class Column {
  readonly least: number;
  private readonly head: Head;
  private readonly bytes: Uint8Array;
  /** Where its numbers begin, in bits. */
  private readonly start: number;
  private readonly unpacked: Float64Array | undefined;

  constructor(reader: BitReader, count: number) {
    const head = readHead(reader);
    const isReadInPlace = head.isFixed && !head.usesChanges;
    this.least = head.least;
    this.head = head;
    this.bytes = reader.bytes;
    this.start = reader.skip(isReadInPlace ? count * head.width : 0);
    this.unpacked = isReadInPlace ? undefined : readNumbers(reader, count, head, false);
  }

  at(index: number): number {
    if (this.unpacked) return this.unpacked[index] as number;
    const { least, divisor, width } = this.head;
    return divisor === 0 ? least : least + divisor * bitsAt(this.bytes, this.start + index * width, width);
  }
}

/** For numbers that keep rising: the first by itself, and then each one's rise. */
export function packRising(writer: BitWriter, numbers: readonly number[]): void {
  const rises = differences(numbers);
  packColumn(writer, rises.slice(0, 1));
  packColumn(writer, rises.slice(1));
}

/** What `packRising` has written. */
export class RisingColumn {
  private readonly first: number;
  private readonly leastRise: number;
  /** The sums of the rises. Undefined if the rises are all the same. */
  private readonly sums: Float64Array | undefined;

  constructor(reader: BitReader, count: number) {
    this.first = new Column(reader, 1).least;
    const head = count > 1 ? readHead(reader) : undefined;
    this.leastRise = head?.least ?? 0;
    this.sums = head?.divisor ? readNumbers(reader, count - 1, head, true) : undefined;
  }

  at(index: number): number {
    return this.first + (this.sums && index > 0 ? (this.sums[index - 1] as number) : index * this.leastRise);
  }
}
