// A statement goes to its tenant, so it must not tell what another tenant's meter shows.
import { add, formatDecimal } from "../core/decimal";
import type { BilledReading } from "./billed-readings";

const OTHER_TENANTS = "Other tenants' meters";

function joined(alike: BilledReading[]): BilledReading {
  const [{ shown, tariff }] = alike as [BilledReading];
  const known = alike.map(({ quantity }) => quantity).filter((quantity) => quantity !== undefined);
  const quantity = known.length > 0 ? known.reduce(add) : undefined;
  const isInDoubt = alike.some(({ doubts }) => doubts.length > 0);
  return {
    shown: {
      point: OTHER_TENANTS,
      serial: "withheld",
      register: shown.register,
      reading_unit: shown.unit,
      quantity: quantity && formatDecimal(quantity),
      unit: shown.unit,
      remarks: ["their readings are on their own tenants' statements"],
    },
    quantity,
    tariff,
    doubts: isInDoubt ? ["the meter of another tenant is in doubt, as that tenant's own statement explains"] : [],
  };
}

/** Other tenants' readings as one row for each tariff, with only the sum that the bill needs. */
export function withheld(readings: readonly BilledReading[]): BilledReading[] {
  const groups = Map.groupBy(readings, ({ tariff, shown }) => `${tariff} ${shown.unit}`);
  return [...groups.values()].map(joined);
}
