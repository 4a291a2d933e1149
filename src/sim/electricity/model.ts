import { G13Error } from "../../core/errors";
import type { Quantity } from "../../model/catalogue/quantities";

export const Level = { steel: 1, bronze: 2, silver: 3, gold: 4, platinum: 5 } as const;

/** What an ABB type designation says about a meter (G13 manual, Annexure 1). */
export interface Model {
  label: string;
  phases: 1 | 3;
  /** True if the meter is connected through current transformers. */
  indirect: boolean;
  /**
   * The meter's `Level` of functions. Bronze adds reactive and export values, silver tariffs and inputs, gold a clock
   * and data logs, and platinum harmonics.
   */
  level: number;
  ioPortCount: 1 | 4;
  /** True for the industrial version of platinum, where the function of each I/O port can be set. */
  hasConfigurableIoPorts: boolean;
}

const TYPE_DESIGNATION =
  /^(?<series>[AB]\d(?<connection>[1-4]))[ _-]?(?<variant>(?<level>[1-5])\d\d-\d(?<version>\d)\w)$/;

export function parseModel(text: string): Model {
  const parts = TYPE_DESIGNATION.exec(text.toUpperCase())?.groups;
  if (!parts) throw new G13Error("invalid", `"${text}" is not an ABB type designation such as "A44 552-110"`);
  const connection = Number(parts.connection);
  const level = Number(parts.level);
  return {
    label: `${parts.series} ${parts.variant}`,
    phases: connection <= 2 ? 1 : 3,
    indirect: connection % 2 === 0,
    level,
    ioPortCount: level >= Level.silver ? 4 : 1,
    hasConfigurableIoPorts: level === Level.platinum && parts.version === "1",
  };
}

/** The lowest level that has a quantity, by the first pattern that matches its name. */
const MIN_LEVELS: readonly [RegExp, number][] = [
  [/^THD_/, Level.platinum],
  [/^CLOCK|_DAY_TYPE|_SEASON/, Level.gold],
  [/^IO_OUTPUT_STATE_1/, Level.steel],
  [/_TAR\d|^(NRG|TARIFF|RSTREG|IO)_/, Level.silver],
  [/^(REACTIVE|APPARENT)_|_EXPORT_|_NET_|ANGLE|QUADRANT|POWER_FACTOR_L|NEUTRAL|OUTAGE/, Level.bronze],
];

export function modelHas(model: Model, { id }: Quantity): boolean {
  if (id.includes("_ABSOLUTE_")) return false;
  if (id.startsWith("TRAFO_")) return model.indirect;
  // There are three hardware versions: those of the main board, the I/O board and the communication board.
  if (id.startsWith("HARDWARE_")) return /[0-2]$/.test(id);
  // A single-phase meter gives its voltage, current and what goes with them as L1, and all else as totals.
  const isPerPhase = /_L\d$|NEUTRAL/.test(id) && !/^(PHASE_ANGLE_|THD_)?(VOLTAGE|CURRENT)_L1$/.test(id);
  if (model.phases === 1 && isPerPhase) return false;
  const minLevel = MIN_LEVELS.find(([pattern]) => pattern.test(id))?.[1] ?? Level.steel;
  return model.level >= minLevel;
}
