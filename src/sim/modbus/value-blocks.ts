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
import { type Quantity, quantity, RESET_COUNTERS } from "../../model/catalogue/quantities";
import { LIMITS } from "../../model/catalogue/settings";
import { integerBytes, readTime, readUnsigned, textBytes, timeBytes } from "../../protocol/modbus/registers";
import { harmonic } from "../electricity/instruments";
import type { ElectricityMeter } from "../electricity/meter";
import { rounded } from "../electricity/resolution";
import { commandBlock, numberBlock } from "./blocks";
import type { Block } from "./slave";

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
  if (kind !== "time") return (bytes) => meter.write(id, (readUnsigned(bytes, 0, words) ?? -1) * 10 ** exponent);
  return (bytes) => {
    const time = readTime(bytes);
    return time !== undefined && meter.setTime(time);
  };
}

/** The present values, and what writes or resets them. */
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
  const resets = [...MODBUS_RESETS].flatMap(([id, { register }]) =>
    has(quantity(id))
      ? commandBlock(register, () => (RESET_COUNTERS[id] ? meter.resetEnergy(id) : meter.write(id, 0)))
      : [],
  );
  const harmonics = [...HARMONIC_BLOCKS].flatMap(([id, register]) => {
    const entry = quantity(id);
    const order = (number: number) =>
      number === 1 ? (meter.value(entry) as Decimal) : rounded(entry, harmonic(id, number, meter.now));
    const read = () =>
      concat(
        Array.from({ length: LIMITS.harmonics }, (_, index) => integerBytes(inRegisterSteps(order(index + 1), -1))),
      );
    return has(entry) ? { register, words: LIMITS.harmonics, read } : [];
  });
  return [
    ...values,
    ...resets,
    ...harmonics,
    numberBlock(SERIAL_NUMBER, 2, () => Number(meter.spec.serialNumber)),
    numberBlock(SUMMER_TIME_ACTIVE, 1, () => meter.history && Number(meter.clock.isSummer(meter.now))),
  ];
}
