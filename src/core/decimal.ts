declare global {
  interface JSON {
    /** Makes `stringify` write exactly this text. */
    rawJSON(text: string): number;
  }
}

/** A `number` while it is a safe integer, a `bigint` beyond. */
export type Integer = number | bigint;

/** The exact value `digits` x 10^`exponent`. The exponent also tells the meter's resolution. */
export interface Decimal {
  readonly digits: Integer;
  readonly exponent: number;
}

/** Turns a `bigint` into a `number` if that is exact. */
export function narrow(value: bigint): Integer {
  return value >= Number.MIN_SAFE_INTEGER && value <= Number.MAX_SAFE_INTEGER ? Number(value) : value;
}

/** Multiplies a value by 10^`places`. */
export function shift(value: Decimal, places: number): Decimal {
  return places === 0 ? value : { digits: value.digits, exponent: value.exponent + places };
}

export function multiply(value: Decimal, factor: number): Decimal {
  if (factor === 1) return value;
  // Adding 0 turns -0 into 0.
  const product = Number(value.digits) * factor + 0;
  const digits = Number.isSafeInteger(product) ? product : narrow(BigInt(value.digits) * BigInt(factor));
  return { digits, exponent: value.exponent };
}

export function product(left: Decimal, right: Decimal): Decimal {
  return { digits: narrow(BigInt(left.digits) * BigInt(right.digits)), exponent: left.exponent + right.exponent };
}

export function magnitude(value: Decimal): Decimal {
  return value.digits < 0 ? multiply(value, -1) : value;
}

/** The nearest double, for comparisons that need not be exact. */
export function approximate({ digits, exponent }: Decimal): number {
  return Number(`${digits}e${exponent}`);
}

/** `left` plus `right` times `sign`. */
function sum(left: Decimal, right: Decimal, sign: 1 | -1): Decimal {
  // A report makes hundreds of thousands of these, and with bigints each takes ten times as long.
  if (left.exponent === right.exponent && typeof left.digits === "number" && typeof right.digits === "number") {
    const digits = left.digits + sign * right.digits + 0;
    if (Number.isSafeInteger(digits)) return { digits, exponent: left.exponent };
  }
  const exponent = Math.min(left.exponent, right.exponent);
  const aligned = (value: Decimal) => BigInt(value.digits) * 10n ** BigInt(value.exponent - exponent);
  return { digits: narrow(aligned(left) + BigInt(sign) * aligned(right)), exponent };
}

export function add(left: Decimal, right: Decimal): Decimal {
  return sum(left, right, 1);
}

export function subtract(left: Decimal, right: Decimal): Decimal {
  return sum(left, right, -1);
}

/** Divides by a whole number above zero. The result has steps of 10^`exponent`, and a half is rounded away from zero. */
export function divide(value: Decimal, divisor: number, exponent = value.exponent): Decimal {
  const places = value.exponent - exponent;
  const numerator = BigInt(value.digits) * 10n ** BigInt(Math.max(places, 0));
  const denominator = BigInt(divisor) * 10n ** BigInt(Math.max(-places, 0));
  const half = numerator < 0n ? -denominator : denominator;
  return { digits: narrow((2n * numerator + half) / (2n * denominator)), exponent };
}

export function isBelow(left: Decimal, right: Decimal): boolean {
  return subtract(left, right).digits < 0;
}

/** Formats a value in plain notation, with trailing zeros kept: 3910 x 10^-2 is "39.10". */
export function formatDecimal({ digits, exponent }: Decimal): string {
  const sign = digits < 0 ? "-" : "";
  const figures = (digits < 0 ? -digits : digits).toString();
  if (exponent >= 0) return figures === "0" ? "0" : sign + figures + "0".repeat(exponent);
  const padded = figures.padStart(1 - exponent, "0");
  return `${sign}${padded.slice(0, exponent)}.${padded.slice(exponent)}`;
}

/** Every digit of a finite binary float: the single-precision 0.1 is 0.100000001490116119384765625. */
export function expandFloat(value: number): Decimal {
  let doublings = 0;
  let whole = value;
  while (!Number.isInteger(whole)) {
    whole *= 2;
    doublings++;
  }
  return { digits: narrow(BigInt(whole) * 5n ** BigInt(doublings)), exponent: 0 - doublings };
}

/** The shortest decimal that is the same finite float, which is what the meter meant: 230.4, not 230.39999389... */
export function shortestFloat(value: number, bits: 32 | 64): Decimal {
  if (Number.isInteger(value)) return expandFloat(value);
  let text = value.toExponential();
  for (let places = 0; bits === 32 && places <= 8; places++) {
    text = value.toExponential(places);
    if (Math.fround(Number(text)) === value) break;
  }
  const [mantissa = "", power] = text.split("e");
  const [whole, fraction = ""] = mantissa.split(".");
  return { digits: narrow(BigInt(whole + fraction)), exponent: Number(power) - fraction.length };
}

export function isEqual(left: Decimal, right: Decimal): boolean {
  return subtract(left, right).digits === 0;
}

/** The same value in steps of 10^`exponent`, or undefined where that would lose a digit. */
export function inSteps({ digits, exponent: ownExponent }: Decimal, exponent: number): Integer | undefined {
  const scale = 10n ** BigInt(Math.abs(ownExponent - exponent));
  if (ownExponent >= exponent) return narrow(BigInt(digits) * scale);
  return BigInt(digits) % scale === 0n ? narrow(BigInt(digits) / scale) : undefined;
}

/** The inverse of `formatDecimal`. Undefined for any other text. */
export function parseDecimal(text: string): Decimal | undefined {
  const [, whole, fraction = ""] = /^(-?\d+)(?:\.(\d+))?$/.exec(text) ?? [];
  return whole === undefined ? undefined : { digits: narrow(BigInt(whole + fraction)), exponent: 0 - fraction.length };
}

export function wholeNumber(digits: Integer): Decimal {
  return { digits, exponent: 0 };
}

/** The same value with no zeros at the end of its fraction, but with at least `decimals` places if it has them. */
export function withoutTrailingZeros(value: Decimal, decimals = 0): Decimal {
  let digits = BigInt(value.digits);
  let { exponent } = value;
  for (; exponent < -decimals && digits % 10n === 0n; exponent++) digits /= 10n;
  return { digits: narrow(digits), exponent };
}
