import { type ChannelKey, partOf } from "./channels";
import { familyOf, isThermal, type Medium } from "./media";
import type { Readout } from "./sample";

export const NO_BILLING_REGISTER = "the meter gives no register to bill from";
export const NO_END_READING = "no reading at the end of the period";

const BILLED_KEYS = [
  "active_import",
  "active_export",
  "active_absolute",
  "energy",
  "cooling_energy",
  "mass",
  "allocator_units",
];

/** True for a register that consumption is billed from, or a part of one. A heat meter's volume is none. */
export function isBilledFrom(key: ChannelKey, medium: Medium): boolean {
  const total = partOf(key)?.total ?? key;
  return BILLED_KEYS.includes(total) || (total === "volume" && !isThermal(medium));
}

/** True for a meter that should give a register to bill from, and gives none. A sensor need not. */
function lacksBillingRegister({ measurements }: Readout, medium: Medium): boolean {
  const isSensor = !familyOf(medium) && medium !== "heat cost allocator" && measurements.length > 0;
  return !isSensor && !measurements.some(({ channel, keptAs = channel }) => isBilledFrom(keptAs.key, medium));
}

export function withBillingWarning(readout: Readout, medium: Medium): Readout {
  if (!lacksBillingRegister(readout, medium)) return readout;
  return { ...readout, warnings: [NO_BILLING_REGISTER, ...(readout.warnings ?? [])] };
}
