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

export function isQuantityId(name: string): name is QuantityId {
  return byId.has(name as QuantityId);
}
