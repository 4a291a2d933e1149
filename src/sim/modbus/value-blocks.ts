import { concat } from "../../core/bytes";
import { utcFields } from "../../core/calendar";
import type { Decimal } from "../../core/decimal";
import { SERIAL_NUMBER, SUMMER_TIME_ACTIVE } from "../../devices/abb/modbus-layout";
import {
  HARMONIC_BLOCKS,
  MODBUS_PLACES,
  MODBUS_RESETS,
  MODBUS_WRITABLE,
  type ModbusPlace,
} from "../../devices/abb/modbus-map";
import { type Quantity, type QuantityId, quantity, RESET_COUNTERS } from "../../model/catalogue/quantities";
import { LIMITS } from "../../model/catalogue/settings";
import { integerBytes, readTime, readUnsigned, textBytes, timeBytes } from "../../protocol/modbus/registers";
import { harmonic } from "../electricity/instruments";
import type { ElectricityMeter } from "../electricity/meter";
import { rounded } from "../electricity/resolution";
import { acceptIf } from "../refusal";
import { commandBlock, numberBlock } from "./blocks";
import type { Block } from "./slave";

/** A value as a whole number of a register's steps, where one step is 10 to the power of `step`. */
export function inRegisterSteps({ digits, exponent }: Decimal, step: number): number {
  return Math.round(
    exponent >= step ? Number(digits) * 10 ** (exponent - step) : Number(digits) / 10 ** (step - exponent),
  );
}

function heldBytes(
  meter: ElectricityMeter,
  entry: Quantity,
  { kind, words, exponent }: ModbusPlace,
): Uint8Array | undefined {
  const value = meter.quantities.includes(entry) ? meter.value(entry) : undefined;
  if (value === undefined) return kind === "signed" ? integerBytes(undefined, words, true) : undefined;
  if (typeof value === "string") return kind === "time" ? timeBytes(meter.localTime) : textBytes(value, words);
  const steps = inRegisterSteps(value, exponent);
  if (kind === "days-and-time") {
    const { hour, minute, second } = utcFields(1000 * steps);
    return concat([integerBytes(Math.floor(steps / 86_400), 2).subarray(1), Uint8Array.of(hour, minute, second)]);
  }
  const overflows = Math.abs(steps) >= 2 ** (16 * words - 1) - 1;
  return integerBytes(overflows ? undefined : steps - Number(kind === "from-zero"), words, kind === "signed");
}

function writer(meter: ElectricityMeter, { id }: Quantity, { kind, words, exponent }: ModbusPlace): Block["write"] {
  const writeNumber = (bytes: Uint8Array) => {
    const steps = readUnsigned(bytes, 0, words) ?? -1;
    const isAccepted = meter.tryWrite(id, steps * 10 ** exponent);
    acceptIf(isAccepted);
  };
  const writeTime = (bytes: Uint8Array) => {
    const time = readTime(bytes);
    acceptIf(time !== undefined);
    meter.setTime(time);
  };
  return kind === "time" ? writeTime : writeNumber;
}

function resetQuantity(meter: ElectricityMeter, id: QuantityId): void {
  if (RESET_COUNTERS[id]) {
    meter.resetEnergy(id);
    return;
  }
  const isAccepted = meter.tryWrite(id, 0);
  acceptIf(isAccepted);
}

/** The registers of a line's THD, and then of its harmonics from the second on. */
function harmonicsBlock(meter: ElectricityMeter, id: QuantityId, register: number): Block {
  const entry = quantity(id);
  const valueOfOrder = (order: number) =>
    order === 1 ? (meter.value(entry) as Decimal) : rounded(entry, harmonic(id, order, meter.now));
  const read = () => {
    const values = Array.from({ length: LIMITS.harmonics }, (_, index) => valueOfOrder(index + 1));
    return concat(values.map((value) => integerBytes(inRegisterSteps(value, -1))));
  };
  return { register, words: LIMITS.harmonics, read };
}

/** The registers of a meter's present values, and those that write or reset them. */
export function valueBlocks(meter: ElectricityMeter): Block[] {
  const has = (entry: Quantity) => meter.quantities.includes(entry);
  const values = [...MODBUS_PLACES].map(([id, place]): Block => {
    const entry = quantity(id);
    return {
      ...place,
      read: () => heldBytes(meter, entry, place),
      write: MODBUS_WRITABLE.has(id) && has(entry) ? writer(meter, entry, place) : undefined,
    };
  });
  const resets = [...MODBUS_RESETS]
    .filter(([id]) => has(quantity(id)))
    .map(([id, { register }]) => commandBlock(register, () => resetQuantity(meter, id)));
  const harmonics = [...HARMONIC_BLOCKS]
    .filter(([id]) => has(quantity(id)))
    .map(([id, register]) => harmonicsBlock(meter, id, register));
  return [
    ...values,
    ...resets,
    ...harmonics,
    numberBlock(SERIAL_NUMBER, 2, () => Number(meter.spec.serialNumber)),
    numberBlock(SUMMER_TIME_ACTIVE, 1, () => meter.dataLogs && Number(meter.clock.isSummer(meter.now))),
  ];
}
