// Reads quantities from the registers of ABB's map.
import { formatLocalTime } from "../../core/calendar";
import { type Decimal, type Integer, wholeNumber } from "../../core/decimal";
import { HARMONIC_BLOCKS, MODBUS_PLACES, type ModbusPlace } from "../../devices/abb/modbus-map";
import type { QuantityId } from "../../model/catalogue/quantities";
import { LIMITS } from "../../model/catalogue/settings";
import type { Item, Value } from "../../model/quantity-reading";
import { MAX_READ_WORDS } from "../../protocol/modbus/frame";
import { isBlank, readInteger, readText, readTime, sliceRegisters } from "../../protocol/modbus/registers";
import type { ModbusClient } from "./client";
import { IDENTITY_WORDS } from "./identity";

/** Maximum unwanted registers between two wanted ones in a read. So many take about as long as another request. */
const MAX_GAP_WORDS = 32;
const BY_REGISTER = Map.groupBy(
  Array.from(MODBUS_PLACES, ([id, place]) => ({ id, place })),
  ({ place }) => place.register,
);

/** The fewest reads that hold these places. */
function plannedReads(places: readonly ModbusPlace[]): { start: number; count: number }[] {
  const reads: { start: number; count: number }[] = [];
  for (const { register, words } of places.toSorted((left, right) => left.register - right.register)) {
    const last = reads.at(-1);
    const count = register + words - (last?.start ?? 0);
    const gap = count - words - (last?.count ?? 0);
    if (last && count <= MAX_READ_WORDS && gap <= MAX_GAP_WORDS) last.count = count;
    else reads.push({ start: register, count: words });
  }
  // Some lengths are reserved for reading the serial number.
  return reads.map(({ start, count }) => ({ start, count: IDENTITY_WORDS.includes(count) ? count + 1 : count }));
}

function decimal(digits: Integer | undefined, exponent: number): Decimal | undefined {
  return digits === undefined ? undefined : { digits, exponent };
}

function valueIn(bytes: Uint8Array, { kind, exponent }: ModbusPlace): Value | undefined {
  if (kind === "text") return readText(bytes);
  if (kind === "time") {
    const time = readTime(bytes);
    return time === undefined ? undefined : formatLocalTime(time);
  }
  const digits = readInteger(bytes, kind === "signed");
  if (digits === undefined) return undefined;
  if (kind === "from-zero") return wholeNumber(Number(digits) + 1);
  if (kind === "days-and-time") return wholeNumber(durationSecondsIn(bytes));
  return decimal(digits, exponent);
}

/** A duration is three bytes of days, and then hours, minutes and seconds. */
function durationSecondsIn(bytes: Uint8Array): number {
  const days = Number(readInteger(bytes.subarray(0, 3)));
  const [hours = 0, minutes = 0, seconds = 0] = bytes.subarray(3);
  return ((days * 24 + hours) * 60 + minutes) * 60 + seconds;
}

/**
 * Reads the THD and then orders 2 to 16. Sources differ on whether each takes one register or two, so a blank second
 * half of the block decides.
 */
export async function readHarmonicBlock(client: ModbusClient, register: number): Promise<(Decimal | undefined)[]> {
  const count = LIMITS.harmonics;
  const block = await client.read(register, 2 * count);
  const words = isBlank(sliceRegisters(block, count, count)) ? 1 : 2;
  return Array.from({ length: count }, (_, index) =>
    decimal(readInteger(sliceRegisters(block, words * index, words)), -1),
  );
}

/** Reads quantities. The result also has the others that lie in the registers that were read. */
export async function readQuantities(client: ModbusClient, items: readonly Item[]) {
  const covers = new Set(items);
  const values = new Map<QuantityId, Value>();
  const note = (id: QuantityId, value: Value | undefined) => {
    covers.add(id);
    if (value !== undefined) values.set(id, value);
  };
  const places = items.map((item) => MODBUS_PLACES.get(item as QuantityId)).filter((place) => place !== undefined);
  for (const { start, count } of plannedReads(places)) {
    const bytes = await client.read(start, count);
    for (let offset = 0; offset < count; offset++) {
      for (const { id, place } of BY_REGISTER.get(start + offset) ?? []) {
        if (offset + place.words <= count) note(id, valueIn(sliceRegisters(bytes, offset, place.words), place));
      }
    }
  }
  for (const [id, register] of HARMONIC_BLOCKS) {
    if (!items.includes(id)) continue;
    const [thd] = await readHarmonicBlock(client, register);
    note(id, thd);
  }
  return { covers, values };
}
