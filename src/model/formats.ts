// Numbers and dates as a language writes them, for the pages and the PDFs. No digit is lost on the way.

import { AMOUNTS, TIMES } from "./sentence-values";

const MAX_FRACTION_DIGITS = 100;

/** Making a format takes far longer than using it. Most browsers lack `getOrInsertComputed`. */
function kept<Key, Value>(cache: Map<Key, Value>, key: Key, make: () => Value): Value {
  const value = cache.get(key) ?? make();
  cache.set(key, value);
  return value;
}

export class Formats {
  private readonly numberFormats = new Map<number, Intl.NumberFormat>();
  private readonly dateFormats = new Map<string, Intl.DateTimeFormat>();

  /** With no language tag, they are the browser's. */
  constructor(private readonly locale?: string) {}

  /** The decimal sign that this language's people type. */
  get decimalSign(): "." | "," {
    return this.number("1.5").includes(",") ? "," : ".";
  }

  /** The form of CSV that a spreadsheet in this language expects. */
  get csvFormat(): "comma" | "semicolon" {
    return this.decimalSign === "," ? "semicolon" : "comma";
  }

  /** An exact decimal such as "1234.50", with all its digits. Any other text is left alone. */
  number(text: string): string {
    const [whole, fraction = ""] = /^-?\d+(?:\.(\d+))?$/.exec(text) ?? [];
    if (whole === undefined || fraction.length > MAX_FRACTION_DIGITS) return text;
    const places = { minimumFractionDigits: fraction.length, maximumFractionDigits: fraction.length };
    const format = kept(this.numberFormats, fraction.length, () => new Intl.NumberFormat(this.locale, places));
    return format.format(text as `${number}`);
  }

  /** A date and time with no zone, as the options ask for it. One that no calendar has is left alone. */
  moment(text: string, options: Intl.DateTimeFormatOptions): string {
    const time = Date.parse(text.length > 10 ? `${text.slice(0, 19).replace(" ", "T")}Z` : text);
    if (Number.isNaN(time)) return text;
    const make = () => new Intl.DateTimeFormat(this.locale, { ...options, timeZone: "UTC" });
    return kept(this.dateFormats, JSON.stringify(options), make).format(time);
  }

  date(text: string): string {
    return this.moment(text.slice(0, 10), { year: "numeric", month: "2-digit", day: "2-digit" });
  }

  /** The time of day of a date and time, with seconds if it has them. */
  timeOfDay(text: string): string {
    return this.moment(text, { hour: "2-digit", minute: "2-digit", second: text[16] === ":" ? "2-digit" : undefined });
  }

  /** A date as the API writes it, with its time of day if it has one. */
  time(text: string): string {
    return text.length > 10 ? `${this.date(text)} ${this.timeOfDay(text)}` : this.date(text);
  }

  /** One of the gateway's sentences, with its amounts in this language's form. */
  amounts(text: string): string {
    return text.replace(AMOUNTS, (amount) => this.number(amount));
  }

  /** The same for its dates too. A date within one of `names`, such as "Shop until 2027-01-31", stays as it is. */
  prose(text: string, names: readonly string[] = []): string {
    const shownTime = (time: string, offset: number, whole: string) => {
      const isInName = names.some((name) => name.includes(time) && whole.startsWith(name, offset - name.indexOf(time)));
      return isInName ? time : this.time(time);
    };
    return this.amounts(text).replace(TIMES, shownTime);
  }
}
