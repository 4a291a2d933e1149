import type { Decimal } from "../../core/decimal";
import { ABB_OBIS, type ObisTable } from "../../devices/abb/obis-codes";
import { QUANTITIES, type Quantity } from "../../model/catalogue/quantities";
import type { Obis } from "../../protocol/dlms/obis";

export interface Named {
  quantity: Quantity;
  /** The value of the OBIS object, from the quantity's. */
  take(value: Decimal): Decimal;
}

/** The import or the export half of a signed power. */
function half(sign: 1 | -1): Named["take"] {
  return ({ digits, exponent }) => ({
    digits: (sign > 0 ? digits > 0 : digits < 0) ? (digits < 0 ? -digits : digits) : 0,
    exponent,
  });
}

/** What an OBIS code names, on whichever protocol the meter is then read. */
export function namedByObis(obis: Obis, overrides: ObisTable): Named | undefined {
  const unchanged = (quantity: Quantity | undefined) => quantity && { quantity, take: (value: Decimal) => value };
  const overridden = QUANTITIES.find(({ id }) => overrides[id] === obis);
  if (overridden) return unchanged(overridden);
  for (const quantity of QUANTITIES) {
    for (const source of quantity.cosem) {
      if (source.obis === obis) return source.minus ? { quantity, take: half(1) } : unchanged(quantity);
      if (source.minus === obis) return { quantity, take: half(-1) };
    }
  }
  return unchanged(QUANTITIES.find(({ id }) => ABB_OBIS[id] === obis));
}
