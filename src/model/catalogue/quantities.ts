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
  index: number;
  kind: "register" | "whole-number" | "text";
  /** Every driver delivers the quantity in this unit. */
  unit: string;
  /** In order of preference. */
  cosem: readonly CosemSource[];
  mbus: string | undefined;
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

/** By the manual's parameter index. */
export function quantityAt(index: number): Quantity | undefined {
  return index > 0 ? byIndex.get(index) : undefined;
}

const byResource = Map.groupBy(QUANTITIES, ({ place }) => place?.resource);

export function quantitiesInResource(resource: string): readonly Quantity[] {
  return byResource.get(resource) ?? [];
}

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

/** The demand on an energy register or a pulse counter is a rate. */
export function demandUnit({ id, unit }: Quantity): string {
  return id.startsWith("IO_INPUT_CUMULATION") ? "1/h" : unit.replace(/^(W|var|VA)h$/, "$1");
}
