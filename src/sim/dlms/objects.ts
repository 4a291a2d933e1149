import { G13Error } from "../../core/errors";
import { type Quantity, RESET_COUNTERS } from "../../model/catalogue/quantities";
import { LIMITS } from "../../model/catalogue/settings";
import { ClassId, DEVICE_NAME } from "../../protocol/dlms/cosem";
import { type Data, integer } from "../../protocol/dlms/data";
import { NAME, U32 } from "../../protocol/dlms/layout";
import { withGroupE } from "../../protocol/dlms/obis";
import { harmonic } from "../electricity/instruments";
import type { ElectricityMeter } from "../electricity/meter";
import { exponentOf, rounded } from "../electricity/resolution";
import { historyObjects } from "./history-objects";
import { imageTransfer } from "./image-transfer";
import { settingObjects } from "./setting-objects";
import { holderOf, type SimObject, scalerUnit, setting } from "./sim-object";

const WRITABLE = /^(TRAFO|NRG_CONVERSION|IO_(OUTPUT|STORED|INPUT_CUMULATION))|^TARIFF_(ACTIVE|SOURCE)$/;

export function deviceNameOf(serialNumber: string): string {
  return `ABB01EM0${serialNumber}`;
}

export function deviceName({ spec }: ElectricityMeter): string {
  return deviceNameOf(spec.serialNumber);
}

function valueData(meter: ElectricityMeter, entry: Quantity): Data {
  const value = meter.value(entry);
  if (value === undefined) return { type: "null-data" };
  if (typeof value === "string") return entry.id === "SERIAL_NR" ? U32.write(Number(value)) : NAME.write(value);
  if (entry.kind === "register") return integer(entry.id.includes("_ENERGY_") ? "long64" : "double-long", value.digits);
  return integer(entry.id.startsWith("SYSTEM_STATUS") ? "long64-unsigned" : "double-long-unsigned", value.digits);
}

function holder(meter: ElectricityMeter, entry: Quantity): SimObject {
  const { id, kind } = entry;
  const value = { 2: () => valueData(meter, entry) };
  const write = (data: Data) => {
    if (!meter.write(id, U32.read(data) * 10 ** exponentOf(entry))) throw new G13Error("refused", "not now");
  };
  return {
    ...holderOf(id),
    attributes: kind === "register" ? { ...value, 3: () => scalerUnit(entry) } : value,
    setters: WRITABLE.test(id) ? { 2: write } : undefined,
    methods: RESET_COUNTERS[id] ? { 1: () => meter.resetEnergy(id) } : undefined,
  };
}

/** The registers that go with a quantity: its import and export halves, or the harmonics behind a THD. */
function companions(meter: ElectricityMeter, entry: Quantity): SimObject[] {
  const register = (obis: string, digits: () => number): SimObject => ({
    classId: ClassId.register,
    obis,
    attributes: { 2: () => integer("double-long", digits()), 3: () => scalerUnit(entry) },
  });
  if (entry.id.startsWith("THD_")) {
    return Array.from({ length: LIMITS.harmonics - 1 }, (_, index) =>
      register(
        withGroupE(holderOf(entry.id).obis, () => index + 2),
        () => Number(rounded(entry, harmonic(entry.id, index + 2, meter.now)).digits),
      ),
    );
  }
  const net = () => U32.read(valueData(meter, entry));
  return entry.cosem.flatMap(({ obis, minus }) =>
    minus ? [register(obis, () => Math.max(0, net())), register(minus, () => Math.max(0, -net()))] : [],
  );
}

/** The COSEM objects of a simulated ABB meter. */
export function cosemObjects(meter: ElectricityMeter): SimObject[] {
  const quantities = meter.quantities.filter(({ id }) => id !== "CLOCK");
  return [
    setting({ classId: ClassId.data, obis: DEVICE_NAME.obis }, NAME, () => deviceName(meter)),
    ...quantities.flatMap((entry) => [holder(meter, entry), ...companions(meter, entry)]),
    ...settingObjects(meter),
    ...historyObjects(meter),
    imageTransfer(meter),
  ];
}
