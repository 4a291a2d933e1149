import type { QuantityId } from "../../model/catalogue/quantities";
import { type PowerTriple, sumTriples } from "./supply";

const KINDS = ["active", "reactive", "apparent"] as const;
const ENERGY_ID = /^(?<kind>ACTIVE|REACTIVE|APPARENT)_ENERGY_(?<direction>[A-Z]+)_(?<part>\w+)$/;
/** The total that each resettable register follows. */
const RESETTABLE_TOTALS: Partial<Record<QuantityId, QuantityId>> = {
  RSTREG_ACT_ENERGY_IMP: "ACTIVE_ENERGY_IMPORT_TOTAL",
  RSTREG_ACT_ENERGY_EXP: "ACTIVE_ENERGY_EXPORT_TOTAL",
  RSTREG_REACT_ENERGY_IMP: "REACTIVE_ENERGY_IMPORT_TOTAL",
  RSTREG_REACT_ENERGY_EXP: "REACTIVE_ENERGY_EXPORT_TOTAL",
};

/** The counters of an electricity meter, in Wh, varh and VAh. */
export class EnergyRegisters {
  /** The counters, by part ("TOTAL", "L1", "TAR1") and direction. */
  private readonly counters = new Map<string, Record<"import" | "export", PowerTriple>>();
  /** Where the totals stood at each resettable register's last reset. */
  private readonly resetAt = new Map<QuantityId, number>();

  add(perPhase: readonly PowerTriple[], tariff: number): void {
    const total = sumTriples(perPhase);
    for (const [index, energy] of perPhase.entries()) this.count(`L${index + 1}`, energy);
    this.count("TOTAL", total);
    this.count(`TAR${tariff}`, total);
  }

  /** An energy register's value, or undefined for another quantity. `round` cuts a counter to what the meter shows. */
  read(id: QuantityId, round = (value: number) => value): number | undefined {
    const { kind, direction, part } = ENERGY_ID.exec(RESETTABLE_TOTALS[id] ?? id)?.groups ?? {};
    if (!kind || !part) return undefined;
    const counter = (way: "import" | "export") => {
      const total = this.counters.get(part)?.[way][kind.toLowerCase() as keyof PowerTriple] ?? 0;
      return round(total - (this.resetAt.get(id) ?? 0));
    };
    if (direction === "NET") return counter("import") - counter("export");
    return counter(direction === "IMPORT" ? "import" : "export");
  }

  reset(id: QuantityId): void {
    this.resetAt.delete(id);
    this.resetAt.set(id, this.read(id) ?? 0);
  }

  private count(part: string, energy: PowerTriple): void {
    const counter = this.counters.get(part) ?? { import: sumTriples([]), export: sumTriples([]) };
    this.counters.set(part, counter);
    for (const kind of KINDS) {
      const direction = energy[kind] >= 0 ? "import" : "export";
      counter[direction][kind] += Math.abs(energy[kind]);
    }
  }
}
