import type { Capability } from "../../model/catalogue/parameters";
import { IO_PORTS, ioPortQuantities, type QuantityId } from "../../model/catalogue/quantities";
import type { Support } from "../../model/details";
import type { Reading } from "../../model/quantity-reading";
import { NUMBER_COMMANDS, RESET_COMMANDS } from "./commands";

const VALUE_LOGS: readonly Capability[] = ["previous-values", "demand", "load-profile"];
const EVENT_LOGS: readonly Capability[] = ["system-log", "event-log", "quality-log"];

/** Each THD, and the voltage or current that it is the distortion of. */
const THD_SUBJECTS: readonly (readonly [thd: QuantityId, subject: QuantityId])[] = [
  ["THD_VOLTAGE_L1", "VOLTAGE_L1"],
  ["THD_VOLTAGE_L2", "VOLTAGE_L2"],
  ["THD_VOLTAGE_L3", "VOLTAGE_L3"],
  ["THD_VOLTAGE_L1_L2", "VOLTAGE_L1_L2"],
  ["THD_VOLTAGE_L2_L3", "VOLTAGE_L2_L3"],
  ["THD_VOLTAGE_L1_L3", "VOLTAGE_L1_L3"],
  ["THD_CURRENT_L1", "CURRENT_L1"],
  ["THD_CURRENT_L2", "CURRENT_L2"],
  ["THD_CURRENT_L3", "CURRENT_L3"],
  ["THD_CURRENT_NEUTRAL", "CURRENT_NEUTRAL"],
];

/** The type designation of ABB's platinum meters, whose second part begins with 5. */
const PLATINUM_TYPE = /^\w+ 5/;

/** The THDs of an ABB meter. Only platinum ones measure harmonics. */
function thdsOf({ values }: Reading): QuantityId[] {
  if (!PLATINUM_TYPE.test(String(values.get("TYPE_DESIGNATION")))) return [];
  return THD_SUBJECTS.filter(([, subject]) => values.has(subject)).map(([thd]) => thd);
}

function isWritable(capability: Capability): boolean {
  return capability in NUMBER_COMMANDS || capability === "CLOCK" || capability === "outputs";
}

/** What a meter supports, inferred from its standard readout. An ABB meter with a clock also keeps logs of values. */
export function supportOf(reading: Reading, isAbb: boolean): Support {
  const { values, sent } = reading;
  const read = new Set<Capability>([...values.keys(), "mbus", "records"]);
  if (sent?.has("CLOCK")) read.add("CLOCK");
  if (IO_PORTS.some((port) => values.has(ioPortQuantities(port).output))) read.add("outputs");
  if (!isAbb) return { read, reset: new Set(), write: new Set() };

  const valueLogs = read.has("CLOCK") ? VALUE_LOGS : [];
  for (const capability of [...valueLogs, ...thdsOf(reading), ...EVENT_LOGS]) read.add(capability);
  const resettable = [...read].filter((capability) => capability in RESET_COMMANDS);
  const write = new Set([...read].filter(isWritable));
  if (read.has("TARIFF_ACTIVE")) write.add("TARIFF_SOURCE");
  const isUnconfirmed = (command?: readonly [string, boolean, ...unknown[]]) => command?.[1] === false;
  const unconfirmed = {
    reset: resettable.filter((id) => isUnconfirmed(RESET_COMMANDS[id as QuantityId])),
    write: [...write].filter((id) => isUnconfirmed(NUMBER_COMMANDS[id as QuantityId])),
  };
  return { read, reset: new Set([...resettable, ...valueLogs]), write, unconfirmed };
}
