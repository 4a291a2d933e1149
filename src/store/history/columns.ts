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
export interface Column {
  at(index: number): number;
}

export function unpackColumn(reader: BitReader, count: number): Column & { least: number } {
  const head = readHead(reader);
  const { least, divisor, width } = head;
  if (divisor === 0) return { least, at: () => least };
  if (head.isFixed && !head.usesChanges) {
    const start = reader.skip(count * width);
    return { least, at: (index) => least + divisor * bitsAt(reader.bytes, start + index * width, width) };
  }
  const numbers = readNumbers(reader, count, head, false);
  return { least, at: (index) => numbers[index] as number };
}

/** For numbers that keep rising: the first by itself, and then each one's rise. */
export function packRising(writer: BitWriter, numbers: readonly number[]): void {
  const rises = differences(numbers);
  packColumn(writer, rises.slice(0, 1));
  packColumn(writer, rises.slice(1));
}

export function unpackRising(reader: BitReader, count: number): Column {
  const first = unpackColumn(reader, 1).least;
  if (count === 1) return { at: () => first };
  const head = readHead(reader);
  if (head.divisor === 0) return { at: (index) => first + index * head.least };
  const sums = readNumbers(reader, count - 1, head, true);
  return { at: (index) => (index === 0 ? first : first + (sums[index - 1] as number)) };
}
