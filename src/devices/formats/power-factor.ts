import { type Decimal, isBelow, magnitude, subtract, wholeNumber } from "../../core/decimal";

/** The size of a power factor that Schneider codes from -2 to 2: beyond 1 it counts back down, for a leading current. */
export function unfolded(factor: Decimal): Decimal {
  const size = magnitude(factor);
  return isBelow(wholeNumber(1), size) ? subtract(wholeNumber(2), size) : size;
}
