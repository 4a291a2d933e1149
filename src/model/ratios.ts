// A transformer's ratio as electricians write it: "400/5", "400 A / 5 A" or "400:5".
import { type Decimal, divide, isEqual, multiply, parseDecimal, withoutTrailingZeros } from "../core/decimal";

const RATIO = /^(\d{1,6})\s*[AV]?\s*[/:]\s*(\d{1,6})\s*[AV]?$/i;
const FINEST_EXPONENT = -6;

export function parseRatio(text: string): { primary: number; secondary: number } | undefined {
  const [, primary, secondary] = RATIO.exec(text.trim())?.map(Number) ?? [];
  return primary && secondary ? { primary, secondary } : undefined;
}

/** Reads a number above zero or a ratio. Undefined also for a ratio that is no exact decimal, and for "1,000". */
export function parseFactor(text: string): Decimal | undefined {
  const ratio = parseRatio(text);
  if (!ratio) {
    const plain = text.trim();
    const isNumber = /^\d{1,6}([.,]\d{1,6})?$/.test(plain) && !/^[1-9]\d{0,2},\d{3}$/.test(plain);
    const factor = isNumber ? parseDecimal(plain.replace(",", ".")) : undefined;
    return factor?.digits ? withoutTrailingZeros(factor) : undefined;
  }
  const primary = { digits: ratio.primary, exponent: 0 };
  const factor = divide(primary, ratio.secondary, FINEST_EXPONENT);
  return isEqual(multiply(factor, ratio.secondary), primary) ? withoutTrailingZeros(factor) : undefined;
}
