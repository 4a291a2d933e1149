import { G13Error } from "../../core/errors";
import { type Quantity, RESET_COUNTERS } from "../../model/catalogue/quantities";
import { LIMITS } from "../../model/catalogue/settings";
import { ClassId, DEVICE_NAME, Register } from "../../protocol/dlms/cosem";
import { type Data, integer } from "../../protocol/dlms/data";
import { NAME, U32 } from "../../protocol/dlms/layout";
import { withGroupE } from "../../protocol/dlms/obis";
import { harmonic } from "../electricity/instruments";
import type { ElectricityMeter } from "../electricity/meter";
import { exponentOf, rounded } from "../electricity/resolution";
import { imageTransfer } from "./image-transfer";
import { logObjects } from "./log-objects";
import { settingObjects } from "./setting-objects";
import { holderOf, type SimObject, scalerUnit, setting } from "./sim-object";

const WRITABLE_QUANTITIES = /^(TRAFO|NRG_CONVERSION|IO_(OUTPUT|STORED|INPUT_CUMULATION))|^TARIFF_(ACTIVE|SOURCE)$/;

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

/** The object that holds a quantity. */
function quantityObject(meter: ElectricityMeter, entry: Quantity): SimObject {
  const { id, kind } = entry;
  const attributes: SimObject["attributes"] = { [Register.value]: () => valueData(meter, entry) };
  if (kind === "register") attributes[Register.scalerUnit] = () => scalerUnit(entry);
  const write = (data: Data) => {
    const isAccepted = meter.tryWrite(id, U32.read(data) * 10 ** exponentOf(entry));
    if (!isAccepted) throw new G13Error("refused", "not now");
  };
  return {
    ...holderOf(id),
    attributes,
    setters: WRITABLE_QUANTITIES.test(id) ? { [Register.value]: write } : undefined,
    methods: RESET_COUNTERS[id] ? { [Register.reset]: () => meter.resetEnergy(id) } : undefined,
  };
}

/** The registers that go with a quantity: its import and export halves, or the harmonics behind a THD. */
function companions(meter: ElectricityMeter, entry: Quantity): SimObject[] {
  const register = (obis: string, digits: () => number): SimObject => ({
    classId: ClassId.register,
    obis,
    attributes: {
      [Register.value]: () => integer("double-long", digits()),
      [Register.scalerUnit]: () => scalerUnit(entry),
    },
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
    ...quantities.flatMap((entry) => [quantityObject(meter, entry), ...companions(meter, entry)]),
    ...settingObjects(meter),
    ...logObjects(meter),
    imageTransfer(meter),
  ];
}
