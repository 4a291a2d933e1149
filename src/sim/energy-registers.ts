import { type Phase, sumTriples, type Triple } from "./supply";
import { HOUR_MS, INSTALLED_AT } from "./wave";

const KINDS = ["active", "reactive", "apparent"] as const;

/** Tariff 1 by day, 2 by night. */
function tariffAt(epochMs: number): number {
  const hour = Math.floor(epochMs / HOUR_MS) % 24;
  return hour >= 6 && hour < 22 ? 1 : 2;
}

/** The counters of an electricity meter, in Wh, varh and VAh. */
export class EnergyRegisters {
  /** By part ("TOTAL", "L1", "TAR1") and direction. */
  private readonly counters = new Map<string, Record<"import" | "export", Triple>>();
  private countedTo = INSTALLED_AT;

  constructor(private readonly phases: readonly Phase[]) {}

  advance(epochMs: number): void {
    while (this.countedTo < epochMs) {
      const from = this.countedTo;
      // Tariffs switch on the hour.
      const to = Math.min(epochMs, (Math.floor(from / HOUR_MS) + 1) * HOUR_MS);
      const perPhase = this.phases.map((phase) => phase.energy(from, to));
      const total = sumTriples(perPhase);
      for (const [index, energy] of perPhase.entries()) this.count(`L${index + 1}`, energy);
      this.count("TOTAL", total);
      this.count(`TAR${tariffAt(from)}`, total);
      this.countedTo = to;
    }
  }

  read(kind: keyof Triple, direction: "import" | "export", part: string): number {
    return this.counters.get(part)?.[direction][kind] ?? 0;
  }

  private count(part: string, energy: Triple): void {
    const counter = this.counters.get(part) ?? { import: sumTriples([]), export: sumTriples([]) };
    this.counters.set(part, counter);
    for (const kind of KINDS) counter[energy[kind] >= 0 ? "import" : "export"][kind] += Math.abs(energy[kind]);
  }
}
