import { familyOf, type Medium } from "./media";

export const WARM_WATER = "warm water";

/** The media that can have a price, each with the unit that the price is for. */
export const PRICED_UNITS: Record<string, string> = {
  electricity: "kWh",
  heat: "kWh",
  cooling: "kWh",
  water: "m³",
  [WARM_WATER]: "m³",
  gas: "m³",
  "heat cost allocator": "units",
  steam: "kWh",
  oil: "m³",
  "compressed air": "m³",
};

/** The medium whose price holds for a meter. Warm water has that of water unless it has its own. */
export function pricedMedium(medium: Medium, hasWarmWaterPrice: boolean): string {
  const isWarm = medium === WARM_WATER || medium === "hot water";
  return isWarm && hasWarmWaterPrice ? WARM_WATER : (familyOf(medium) ?? medium);
}
