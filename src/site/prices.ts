import { G13Error } from "../core/errors";
import type { Medium } from "../model/media";
import { pricedMedium, WARM_WATER } from "../model/priced-media";
import type { Price } from "../model/site";
import type { Store } from "../store/store";
import { addDays, commonDays, type Days, NO_END, requireNearFuture } from "./days";

const MAX_PRICES = 2000;

/** Some days of one medium, with their price if they have one. */
export interface PricedDays extends Days {
  medium: string;
  price?: Price;
}

/** The dated prices. A medium's price holds until its next one begins. */
export class Prices {
  constructor(
    private readonly store: Store,
    private readonly now: () => number,
  ) {}

  /** In the order of their first days. */
  all(): Price[] {
    return this.store.prices.all().sort((left, right) => left.from.localeCompare(right.from));
  }

  add(price: Omit<Price, "id">): number {
    if (this.all().length >= MAX_PRICES) throw new G13Error("conflict", `the gateway already has ${MAX_PRICES} prices`);
    this.requireGoodDay(price);
    return this.store.prices.add(price).id;
  }

  change(id: number, changes: Partial<Omit<Price, "id">>): void {
    const price = { ...this.get(id), ...changes };
    this.requireGoodDay(price);
    this.store.prices.update(price);
  }

  remove(id: number): void {
    this.store.prices.remove(this.get(id).id);
  }

  /** Cuts `days` wherever the price of a meter's medium changes. */
  periods(meterMedium: Medium, days: Days): PricedDays[] {
    const all = this.all();
    const warmSince = all.find(({ medium }) => medium === WARM_WATER)?.from ?? NO_END;
    const mediumOn = (day: string) => pricedMedium(meterMedium, day >= warmSince);
    const changes = all.filter(({ medium, from }) => medium === mediumOn(from));
    const periods = [undefined, ...changes].map((price, index) => {
      const next = changes[index];
      const own = commonDays(days, { from: price?.from ?? days.from, to: next ? addDays(next.from, -1) : NO_END });
      return own && { ...own, medium: mediumOn(own.from), price };
    });
    return periods.filter((period) => period !== undefined);
  }

  private get(id: number): Price {
    const price = this.all().find((each) => each.id === id);
    if (!price) throw new G13Error("not-found", `there is no price ${id}`);
    return price;
  }

  private requireGoodDay({ id, medium, from }: Omit<Price, "id"> & { id?: number }): void {
    requireNearFuture(from, this.now());
    const isTaken = this.all().some((other) => other.id !== id && other.medium === medium && other.from === from);
    if (isTaken) throw new G13Error("conflict", `${medium} already has a price from ${from}; change that one`);
  }
}
