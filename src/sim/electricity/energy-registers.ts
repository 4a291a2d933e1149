import type { QuantityId } from "../../model/catalogue/quantities";
import { sumTriples, type Triple } from "./supply";

const KINDS = ["active", "reactive", "apparent"] as const;
const SHORT_NAMES: Record<string, string> = { ACT: "ACTIVE", REACT: "REACTIVE", IMP: "IMPORT", EXP: "EXPORT" };

/** The counters of an electricity meter, in Wh, varh and VAh. */
export class EnergyRegisters {
  /** By part ("TOTAL", "L1", "TAR1") and direction. */
  private readonly counters = new Map<string, Record<"import" | "export", Triple>>();
  /** Where the totals stood at each resettable register's last reset. */
  private readonly resetAt = new Map<QuantityId, number>();

  add(perPhase: readonly Triple[], tariff: number): void {
    const total = sumTriples(perPhase);
    for (const [index, energy] of perPhase.entries()) this.count(`L${index + 1}`, energy);
    this.count("TOTAL", total);
    this.count(`TAR${tariff}`, total);
  }

  /** Undefined for a quantity that is no energy. `round` cuts each counter to what the meter shows. */
  read(id: QuantityId, round = (value: number) => value): number | undefined {
    const [, longKind, longDirection] =
      /^RSTREG_([A-Z]+)_ENERGY_([A-Z]+)$/.exec(id)?.map((word) => SHORT_NAMES[word]) ?? [];
    const name = longKind ? `${longKind}_ENERGY_${longDirection}_TOTAL` : id;
    const [, kind, direction, part] = /^(ACTIVE|REACTIVE|APPARENT)_ENERGY_([A-Z]+)_(\w+)$/.exec(name) ?? [];
    if (!kind || !part) return undefined;
    const counter = (way: "import" | "export") =>
      round((this.counters.get(part)?.[way][kind.toLowerCase() as keyof Triple] ?? 0) - (this.resetAt.get(id) ?? 0));
    return direction === "NET"
      ? counter("import") - counter("export")
      : counter(direction === "IMPORT" ? "import" : "export");
  }

  reset(id: QuantityId): void {
    this.resetAt.delete(id);
    this.resetAt.set(id, this.read(id) ?? 0);
  }

  private count(part: string, energy: Triple): void {
    const counter = this.counters.get(part) ?? { import: sumTriples([]), export: sumTriples([]) };
    this.counters.set(part, counter);
    for (const kind of KINDS) counter[energy[kind] >= 0 ? "import" : "export"][kind] += Math.abs(energy[kind]);
  }
}
