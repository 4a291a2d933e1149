import type { Obis } from "../../protocol/dlms/obis";
import { REGISTERS, type Row, TEXTS, WHOLE_NUMBERS } from "./rows";

export type QuantityId = (typeof REGISTERS | typeof WHOLE_NUMBERS | typeof TEXTS)[number][1];

/** One COSEM object, or the difference of two where the standard has only an import and an export code. */
export interface CosemSource {
  obis: Obis;
  minus?: Obis;
}

export interface Quantity {
  id: QuantityId;
  /** The G13 manual's parameter index, or 0 if it has none. */
  index: number;
  kind: "register" | "whole-number" | "text";
  /** Every driver delivers the quantity in this unit. */
  unit: string;
  /** The COSEM objects that may hold the quantity, in order of preference. */
  cosem: readonly CosemSource[];
  /** The M-Bus record that holds the quantity, such as "energy import L1". */
  mbus: string | undefined;
  /** Where the G13's API shows the quantity. */
  place: { resource: string; group: string; key: string } | undefined;
}

function cosemSources(column: string): CosemSource[] {
  if (column === "") return [];
  return column.split(" | ").map((source) => {
    const [obis = "", minus] = source.split(" - ");
    return { obis, minus };
  });
}

function quantitiesOf(kind: Quantity["kind"], rows: readonly Row[]): Quantity[] {
  return rows.map(([index, name, unit, cosem, mbus, placeColumn]) => {
    const [resource, group, key] = placeColumn.split(" ");
    const place = resource && group && key ? { resource, group, key } : undefined;
    return { id: name as QuantityId, index, kind, unit, cosem: cosemSources(cosem), mbus: mbus || undefined, place };
  });
}

export const QUANTITIES: readonly Quantity[] = [
  ...quantitiesOf("text", TEXTS),
  ...quantitiesOf("whole-number", WHOLE_NUMBERS),
  ...quantitiesOf("register", REGISTERS),
];

const byId = new Map(QUANTITIES.map((entry) => [entry.id, entry]));

export function quantity(id: QuantityId): Quantity {
  return byId.get(id) as Quantity;
}

const byIndex = new Map(QUANTITIES.map((entry) => [entry.index, entry]));

/** The quantity with this parameter index in the G13's manual. */
export function quantityAt(index: number): Quantity | undefined {
  return index > 0 ? byIndex.get(index) : undefined;
}

const byResource = Map.groupBy(QUANTITIES, ({ place }) => place?.resource);

/** The quantities that a resource of the G13's API shows, such as "energy/active". */
export function quantitiesInResource(resource: string): readonly Quantity[] {
  return byResource.get(resource) ?? [];
}

/** The numbers of a meter's inputs and outputs. */
export const IO_PORTS = [1, 2, 3, 4] as const;
export type IoPortNumber = (typeof IO_PORTS)[number];

export function ioPortQuantities(port: IoPortNumber) {
  return {
    output: `IO_OUTPUT_STATE_${port}`,
    input: `IO_INPUT_STATE_${port}`,
    stored: `IO_STORED_INPUT_STATE_${port}`,
    counter: `IO_INPUT_CUMULATION_${port}`,
  } as const;
}

/** Each resettable register, and the count of its resets. */
export const RESET_COUNTERS: Partial<Record<QuantityId, QuantityId>> = {
  RSTREG_ACT_ENERGY_IMP: "RSTREG_ACT_CNTR_IMP",
  RSTREG_ACT_ENERGY_EXP: "RSTREG_ACT_CNTR_EXP",
  RSTREG_REACT_ENERGY_IMP: "RSTREG_REACT_CNTR_IMP",
  RSTREG_REACT_ENERGY_EXP: "RSTREG_REACT_CNTR_EXP",
};

const PULSE_COUNTERS: ReadonlySet<QuantityId> = new Set(IO_PORTS.map((port) => ioPortQuantities(port).counter));
const POWER_UNITS: Record<string, string> = { Wh: "W", varh: "var", VAh: "VA" };

/** The unit of a quantity's demand. For an energy register or a pulse counter, demand is a rate. */
export function demandUnit({ id, unit }: Quantity): string {
  if (PULSE_COUNTERS.has(id)) return "1/h";
  return POWER_UNITS[unit] ?? unit;
}
