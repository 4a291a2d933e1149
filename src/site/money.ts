// Amounts of money are exact. Each is rounded once, to the currency's smallest unit, with a half away from zero.
import {
  add,
  type Decimal,
  divide,
  formatDecimal,
  multiply,
  parseDecimal,
  product,
  wholeNumber,
} from "../core/decimal";
import type { Statement, StatementLine } from "../model/statement";

/** Reads a decimal that the gateway has written itself. */
export const exact = (text: string) => parseDecimal(text) as Decimal;

export class Money {
  /** The power of ten of the smallest unit: -2 for cents. */
  private readonly exponent: number;

  constructor(readonly currency: string) {
    const { maximumFractionDigits = 2 } = new Intl.NumberFormat("en", {
      style: "currency",
      currency,
    }).resolvedOptions();
    this.exponent = 0 - maximumFractionDigits;
  }

  get roundingNote(): string {
    const step = formatDecimal({ digits: 1, exponent: this.exponent });
    return `Each line is rounded to ${step} ${this.currency}, with a half going away from zero. VAT is worked out on the sum of the lines at each rate, and rounded in the same way.`;
  }

  cost(quantity: Decimal, price: string): string {
    return this.rounded(product(quantity, exact(price)), 1);
  }

  /** The part of a month's charge that falls on some of its days. */
  partOfMonth(charge: string, days: number, daysOfMonth: number): string {
    return this.rounded(multiply(exact(charge), days), daysOfMonth);
  }

  totals(lines: readonly StatementLine[]): Pick<Statement, "net" | "vat" | "total"> {
    const vat = [...Map.groupBy(lines, (line) => line.vat_percent)].map(([percent, taxed]) => {
      const net = this.sum(taxed.map(({ amount }) => amount));
      return { percent, net, amount: this.rounded(product(exact(net), exact(percent)), 100) };
    });
    const net = this.sum(lines.map(({ amount }) => amount));
    return { net, vat, total: this.sum([net, ...vat.map(({ amount }) => amount)]) };
  }

  private sum(amounts: readonly string[]): string {
    return this.rounded(amounts.map(exact).reduce(add, wholeNumber(0)), 1);
  }

  private rounded(value: Decimal, divisor: number): string {
    return formatDecimal(divide(value, divisor, this.exponent));
  }
}
