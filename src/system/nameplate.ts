import { randomInt } from "node:crypto";
import type { Store } from "../store/store";
import type { EventLog } from "./events";

interface StoredNameplate {
  number: number;
  alias: string;
  location: string;
}

const NAMEPLATE_KEY = "gateway";

const localNameOf = ({ number }: StoredNameplate) => `g13-${number}.local`;

/** The gateway's serial number, alias and location. */
export class Nameplate {
  private stored: StoredNameplate;

  constructor(
    private readonly store: Store,
    private readonly events: EventLog,
  ) {
    const fresh = { number: randomInt(10_000_000, 100_000_000), alias: "Gateway", location: "All Location" };
    this.stored = store.settings.get<StoredNameplate>(NAMEPLATE_KEY) ?? fresh;
  }

  static existsIn(store: Store): boolean {
    return store.settings.get(NAMEPLATE_KEY) !== undefined;
  }

  static localNameIn(store: Store): string | undefined {
    const stored = store.settings.get<StoredNameplate>(NAMEPLATE_KEY);
    return stored && localNameOf(stored);
  }

  get number(): number {
    return this.stored.number;
  }

  /** The gateway's serial. It has sixteen characters, like a COSEM logical device name. */
  get serial(): string {
    return `G13GW000${this.stored.number}`;
  }

  /** Its name by mDNS. */
  get localName(): string {
    return localNameOf(this.stored);
  }

  get alias(): string {
    return this.stored.alias;
  }

  get location(): string {
    return this.stored.location;
  }

  save({ alias = this.alias, location = this.location }: { alias?: string; location?: string } = {}): void {
    const changed = { number: this.number, alias, location };
    this.store.settings.set(NAMEPLATE_KEY, changed);
    if (alias !== this.alias) this.events.raise("aliasChanged");
    this.stored = changed;
  }
}
