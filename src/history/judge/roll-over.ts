import { type Decimal, inSteps } from "../../core/decimal";
import { amountOf } from "./usage";

/** The widths of binary registers. A signed one of 32 bits that wraps to its lowest value also falls by 2^32. */
const REGISTER_BITS = [16, 24, 31, 32];
/** No register has fewer digits than this. */
const MIN_DIGITS = 5;
/** A value may be written with this many more digits than the meter has, as one in kWh is when stored in Wh. */
const MAX_ADDED_ZEROS = 9;

/** The sizes that a register which showed `last` and then `next` may have. */
function possibleSizes(last: Decimal, next: Decimal): Decimal[] {
  const finest = Math.min(last.exponent, next.exponent);
  const digitCount = String(inSteps(last, finest)).length;
  const sizes: Decimal[] = digitCount >= MIN_DIGITS ? [{ digits: 1, exponent: finest + digitCount }] : [];
  for (let exponent = finest; exponent <= finest + MAX_ADDED_ZEROS; exponent++) {
    if (inSteps(last, exponent) === undefined || inSteps(next, exponent) === undefined) break;
    sizes.push(...REGISTER_BITS.map((bits) => ({ digits: 2 ** bits, exponent })));
  }
  return sizes;
}

/** The size of the register, if its fall from `last` to `next` is a roll-over in which at most `maxUse` was used. */
export function rollOverSize(last: Decimal, next: Decimal, maxUse: number): Decimal | undefined {
  const fall = amountOf(last) - amountOf(next);
  return possibleSizes(last, next).find((size) => {
    const amount = amountOf(size);
    const use = amount - fall;
    if (amountOf(last) >= amount || use <= 0) return false;
    // An idle register has no usage to go by, but to stand this close to its top is no chance.
    if (use <= amount / 100_000) return true;
    // One of the many binary sizes would fit a large use by chance.
    const isDecimal = size.digits === 1;
    return use <= amount / 10 ? use <= maxUse : isDecimal && use <= Math.min(amount, maxUse) / 2;
  });
}
