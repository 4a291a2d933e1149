import type { Decimal } from "../core/decimal";
import { channelLabel } from "../model/channels";
import { isThermal, type Medium } from "../model/media";
import { exportUnit, type HeatUnit, inExportUnit, inHeatUnit } from "../model/units";

/** How a report writes the values of one register. */
export interface ReportUnit {
  unit: string;
  text(value: Decimal | undefined): string | undefined;
}

/** An empty key stands for a meter with nothing stored. */
export function registerName(key: string): string {
  return key === "" ? "No register" : channelLabel(key);
}

/** With `heatUnit`, heat and cooling are in that. All else is in its export unit. */
export function reportUnit(unit: string, medium: Medium, heatUnit: HeatUnit | undefined): ReportUnit {
  const isHeat = isThermal(medium) && (unit === "Wh" || unit === "J");
  if (isHeat && heatUnit) return { unit: heatUnit, text: (value) => value && inHeatUnit({ value, unit }, heatUnit) };
  return { unit: exportUnit(unit), text: (value) => value && inExportUnit({ value, unit }).text };
}
