import { G13Error } from "../core/errors";
import type { Store } from "../store/store";
import type { Ports } from "./ports";

const KEY = "permitted-meters";
export const MAX_PERMITTED = 250;

/** The serials of the wireless meters that may join. */
export class PermittedMeters {
  constructor(
    private readonly store: Store,
    private readonly ports: Ports,
  ) {
    ports.changes.listen(() => this.enforce());
    this.enforce();
  }

  all(): string[] {
    return this.store.settings.get<string[]>(KEY) ?? [];
  }

  add(serials: readonly string[]): void {
    const permitted = [...new Set([...this.all(), ...serials])];
    if (permitted.length > MAX_PERMITTED)
      throw new G13Error("conflict", `at most ${MAX_PERMITTED} meters can be permitted`);
    this.save(permitted);
  }

  remove(serials: readonly string[]): void {
    this.save(this.all().filter((serial) => !serials.includes(serial)));
  }

  private save(permitted: readonly string[]): void {
    this.store.settings.set(KEY, permitted);
    this.enforce();
  }

  private enforce(): void {
    for (const { bus } of this.ports.all()) bus.permit?.(this.all());
  }
}
