import * as layout from "../../devices/abb/modbus-layout";
import { HARMONIC_BLOCKS, MODBUS_PLACES, MODBUS_RESETS, MODBUS_WRITABLE } from "../../devices/abb/modbus-map";
import type { Capability } from "../../model/catalogue/parameters";
import { IO_PORTS, ioPortQuantities } from "../../model/catalogue/quantities";
import type { Support } from "../../model/details";
import { isBlank } from "../../protocol/modbus/registers";
import type { ModbusClient } from "./client";
import { readQuantities } from "./read-quantities";

/** The settings whose every step is confirmed. */
const CONFIRMED_SETTINGS: readonly Capability[] = ["CLOCK", "summer-time", "load-profile", "outputs"];

/** The `features` if the register has a value, and none if it is blank. */
async function shownBy(client: ModbusClient, register: number, features: Capability[]): Promise<Capability[]> {
  const bytes = await client.read(register, 1);
  return isBlank(bytes) ? [] : features;
}

/** Finds out what a meter supports, by which of its registers are not blank. */
export async function readSupport(client: ModbusClient): Promise<Support> {
  const { values } = await readQuantities(client, [...MODBUS_PLACES.keys(), ...HARMONIC_BLOCKS.keys()]);
  const valueLogs = await shownBy(client, layout.LoadSetting.select, ["load-profile", "previous-values", "demand"]);
  const settings = [
    ...valueLogs,
    ...(await shownBy(client, layout.DAY_COUNT, ["CLOCK", "summer-time", "calendar", "special-days"])),
    ...(await shownBy(client, layout.PORT_FUNCTION, ["port-functions", "pulse-outputs"])),
    ...(await shownBy(client, layout.TARIFF_INPUTS, ["tariff-inputs"])),
    ...(await shownBy(client, layout.AlarmSetting.select, ["alarms"])),
  ];
  if (IO_PORTS.some((port) => values.has(ioPortQuantities(port).output))) settings.push("outputs");
  const quantities = [...values.keys()];
  return {
    read: new Set([...quantities, ...settings, "SERIAL_NR", "system-log", "event-log", "quality-log"]),
    reset: new Set([...quantities.filter((id) => MODBUS_RESETS.has(id)), ...valueLogs]),
    write: new Set([...quantities.filter((id) => MODBUS_WRITABLE.has(id)), ...settings]),
    unconfirmed: {
      reset: [...quantities.filter((id) => MODBUS_RESETS.get(id)?.isConfirmed === false), ...valueLogs],
      write: [
        ...quantities.filter((id) => MODBUS_WRITABLE.get(id) === false),
        ...settings.filter((feature) => !CONFIRMED_SETTINGS.includes(feature)),
      ],
    },
  };
}
