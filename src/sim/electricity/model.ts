import { G13Error } from "../../core/errors";
import type { Quantity } from "../../model/catalogue/quantities";

export const Level = { steel: 1, bronze: 2, silver: 3, gold: 4, platinum: 5 } as const;

/** What an ABB type designation says about a meter (G13 manual, Annexure 1). */
export interface Model {
  label: string;
  phases: 1 | 3;
  /** Connected through current transformers. */
  indirect: boolean;
  /** Bronze adds reactive and export values; silver tariffs and inputs; gold a clock and history; platinum harmonics. */
  level: number;
  ports: 1 | 4;
  /** The industrial version of platinum. */
  hasConfigurablePorts: boolean;
}

export function parseModel(text: string): Model {
  const parts = /^([AB]\d([1-4]))[ _-]?(([1-5])\d\d-\d(\d)\w)$/.exec(text.toUpperCase());
  if (!parts) throw new G13Error("invalid", `"${text}" is not an ABB type designation such as "A44 552-110"`);
  const [connection, level] = [Number(parts[2]), Number(parts[4])];
  return {
    label: `${parts[1]} ${parts[3]}`,
    phases: connection <= 2 ? 1 : 3,
    indirect: connection % 2 === 0,
    level,
    ports: level >= Level.silver ? 4 : 1,
    hasConfigurablePorts: level === Level.platinum && parts[5] === "1",
  };
}

/** The least level that has a quantity, by the first pattern that matches its name. */
const MIN_LEVELS: readonly [RegExp, number][] = [
  [/^THD_/, Level.platinum],
  [/^CLOCK|_DAY_TYPE|_SEASON/, Level.gold],
  [/^IO_OUTPUT_STATE_1/, Level.steel],
  [/_TAR\d|^(NRG|TARIFF|RSTREG|IO)_/, Level.silver],
  [/^(REACTIVE|APPARENT)_|_EXPORT_|_NET_|ANGLE|QUADRANT|POWER_FACTOR_L|NEUTRAL|OUTAGE/, Level.bronze],
];

export function modelHas(model: Model, { id }: Quantity): boolean {
  if (id.startsWith("TRAFO_")) return model.indirect;
  // Main board, I/O and communication.
  if (id.startsWith("HARDWARE_")) return /[0-2]$/.test(id);
  // A single-phase meter gives its voltage, current and what goes with them as L1, and all else as totals.
  const isPerPhase = /_L\d$|NEUTRAL/.test(id) && !/^(PHASE_ANGLE_|THD_)?(VOLTAGE|CURRENT)_L1$/.test(id);
  if (model.phases === 1 && isPerPhase) return false;
  return model.level >= (MIN_LEVELS.find(([pattern]) => pattern.test(id))?.[1] ?? Level.steel);
}
