// What each of a meter's registers is a figure of, and which sums it belongs in.

import { partOf } from "../model/channels";
import { slotStart } from "../model/history";
import { familyOf, isThermal, type Medium, type MediumFamily } from "../model/media";
import { seriesName } from "./polled";
import type { Register } from "./register";

/** A figure of one meter: one of its registers, or a total that it does not send and that its parts give. */
export interface Figure {
  key: string;
  unit: string;
  registers: Register[];
  isDerived: boolean;
}

/** The register that a meter of each kind is there for. */
const MAIN_REGISTERS: Record<MediumFamily, { key: string; unit: string }> = {
  electricity: { key: "active_import", unit: "Wh" },
  heat: { key: "energy", unit: "Wh" },
  cooling: { key: "energy", unit: "Wh" },
  water: { key: "volume", unit: "m³" },
  gas: { key: "volume", unit: "m³" },
};

export function mainRegisterOf(medium: Medium): { key: string; unit: string } | undefined {
  const family = familyOf(medium);
  return family && MAIN_REGISTERS[family];
}

/** What the meters of one sum have in common. Where a heat meter sits in the circuit makes no difference. */
export function summedMedium(medium: Medium): string {
  return isThermal(medium) ? (familyOf(medium) ?? medium) : medium;
}

/** The keys that a stored series can be asked for by. A cooling meter's `cooling_energy` is stored as `energy`. */
export function keysOfSeries(storedKey: string, medium: Medium): string[] {
  const isCoolingEnergy = familyOf(medium) === "cooling" && storedKey.startsWith("energy");
  return isCoolingEnergy ? [storedKey, `cooling_${storedKey}`] : [storedKey];
}

export function firstReadingAt(register: Register): number {
  return register.firstStoredTime ?? register.firstGoodTime ?? 0;
}

/** The registers that add up to a total. One of all the forward flow already holds its tariffs. */
export function partsOfTotal(total: { key: string; unit: string }, registers: readonly Register[]): Register[] {
  const parts = registers.filter(({ key, unit }) => partOf(key)?.total === total.key && unit === total.unit);
  const whole = parts.find(({ key }) => !partOf(key)?.isTariff);
  return whole ? [whole] : parts;
}

/** True for a total that was first stored after `from`, at a time when its parts already were. */
function beganAfterItsParts(total: Register, parts: readonly Register[], from: number): boolean {
  const start = slotStart(firstReadingAt(total));
  return start > from && parts.some((part) => part.unit === total.unit && firstReadingAt(part) < start);
}

/** A meter's figures for a report that begins at `from`, with the totals that it lacks at that time first. */
export function figuresOf(registers: readonly Register[], from: number): Figure[] {
  const partsByTotal = Map.groupBy(registers, ({ key }) => partOf(key)?.total);
  const own = registers
    .filter((register) => !beganAfterItsParts(register, partsByTotal.get(register.key) ?? [], from))
    .map((register) => ({ key: register.key, unit: register.unit, registers: [register], isDerived: false }));
  // By key alone, since a heat meter that counts joules may send unused tariffs in Wh.
  const sent = new Set(own.map(({ key }) => key));
  const derived = new Map<string, Figure>();
  for (const [key, parts] of partsByTotal) {
    if (key === undefined || sent.has(key)) continue;
    for (const { unit } of parts) {
      const total = { key, unit };
      derived.set(seriesName(total), { ...total, registers: partsOfTotal(total, parts), isDerived: true });
    }
  }
  return [...derived.values(), ...own];
}
