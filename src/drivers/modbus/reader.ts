import type { Priority } from "../../bus/queue";
import { formatLocalTime } from "../../core/calendar";
import { type Decimal, type Integer, wholeNumber } from "../../core/decimal";
import { HARMONIC_BLOCKS, MODBUS_PLACES, type ModbusPlace } from "../../devices/abb/modbus-map";
import type { QuantityId } from "../../model/catalogue/quantities";
import { LIMITS } from "../../model/catalogue/settings";
import type { Item, QuantityReader, Reading, Value } from "../../model/quantity-reading";
import { MAX_READ_WORDS } from "../../protocol/modbus/frame";
import { isBlank, readInteger, readText, readTime, sliceRegisters } from "../../protocol/modbus/registers";
import { IDENTITY_WORDS, type ModbusDevice } from "./device";
import type { ModbusClient } from "./master";

/** A gap of this many registers takes about as long on the wire as another request and the meter's pause. */
const WIDEST_GAP = 32;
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
    if (last && count <= MAX_READ_WORDS && count - words - last.count <= WIDEST_GAP) last.count = count;
    else reads.push({ start: register, count: words });
  }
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
  if (kind !== "days-and-time") return decimal(digits, exponent);
  const [, , , hours = 0, minutes = 0, seconds = 0] = bytes;
  return wholeNumber(((Number(readInteger(bytes.subarray(0, 3))) * 24 + hours) * 60 + minutes) * 60 + seconds);
}

/** The THD and then orders 2 to 16. Sources differ on whether each takes one register or two, so the block tells. */
export async function readHarmonicBlock(client: ModbusClient, register: number): Promise<(Decimal | undefined)[]> {
  const count = LIMITS.harmonics;
  const block = await client.read(register, 2 * count);
  const words = isBlank(sliceRegisters(block, count, count)) ? 1 : 2;
  return Array.from({ length: count }, (_, index) =>
    decimal(readInteger(sliceRegisters(block, words * index, words)), -1),
  );
}

/** Gives the neighbours that came along, too. */
export async function readQuantities(client: ModbusClient, items: readonly Item[]) {
  const [covers, values] = [new Set(items), new Map<QuantityId, Value>()];
  const note = (id: QuantityId, value: Value | undefined) => {
    covers.add(id);
    if (value !== undefined) values.set(id, value);
  };
  for (const { start, count } of plannedReads(items.flatMap((item) => MODBUS_PLACES.get(item as QuantityId) ?? []))) {
    const bytes = await client.read(start, count);
    for (let offset = 0; offset < count; offset++) {
      for (const { id, place } of BY_REGISTER.get(start + offset) ?? [])
        if (offset + place.words <= count) note(id, valueIn(sliceRegisters(bytes, offset, place.words), place));
    }
  }
  for (const [id, register] of HARMONIC_BLOCKS)
    if (items.includes(id)) note(id, (await readHarmonicBlock(client, register))[0]);
  return { covers, values };
}

export class ModbusReader implements QuantityReader {
  constructor(private readonly device: ModbusDevice) {}

  read(items: readonly Item[], priority: Priority): Promise<Reading> {
    const { device } = this;
    const read = async (client: ModbusClient) => {
      const { covers, values } = await readQuantities(client, items);
      values.set("SERIAL_NR", device.target.serialNumber);
      return { takenAt: device.timers.now(), covers: covers.add("SERIAL_NR"), values };
    };
    // Even with nothing to ask for, an answer must mean that the meter is there.
    const asksSomething = items.some((item) => MODBUS_PLACES.has(item as QuantityId));
    return asksSomething ? device.talk(read, priority) : device.talkVerified(read, priority);
  }

  ping(): Promise<void> {
    return this.device.talkVerified(async () => {}, "background");
  }
}
