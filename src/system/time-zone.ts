import { G13Error } from "../core/errors";
import type { Log } from "../core/log";
import { presentZone } from "../model/zones";
import type { Store } from "../store/store";

const SETTINGS_KEY = "time-zone";

/** The zone's name as the tz database writes it, or undefined if there is none such. An offset such as +01:00 is none. */
function knownZone(name: string): string | undefined {
  try {
    return /^[a-z]/i.test(name)
      ? new Intl.DateTimeFormat("en", { timeZone: name }).resolvedOptions().timeZone
      : undefined;
  } catch {
    return undefined;
  }
}

/** The zone in which the gateway counts days. It is the machine's until an admin chooses one, and never changes the machine's. */
export class TimeZone {
  readonly ofMachine = presentZone();
  /** It is kept in memory, since /ext/about must answer also when the database is damaged. */
  isChosen = false;
  private hasLeftMachineZone = false;

  constructor(
    private readonly store: Store,
    private readonly log: Log,
  ) {}

  get name(): string {
    return presentZone();
  }

  start(): void {
    const { chosen } = this;
    if (chosen === undefined) return;
    this.isChosen = true;
    if (knownZone(chosen)) this.apply(chosen);
    else this.log.error(`the time zone ${chosen} is not known to this version, so days are counted in ${this.name}`);
  }

  /** A restore or a factory reset may follow, with another choice or none. */
  stop(): void {
    if (this.hasLeftMachineZone) this.apply(this.ofMachine);
  }

  /** Null goes back to following the machine. */
  choose(name: string | null): void {
    const zone = name === null ? null : knownZone(name);
    if (zone === undefined)
      throw new G13Error("invalid", `zone ${name} is no time zone; give one such as Europe/Berlin`);
    this.store.settings.set(SETTINGS_KEY, zone);
    this.isChosen = zone !== null;
    this.apply(zone ?? this.ofMachine);
  }

  get chosen(): string | undefined {
    return this.store.settings.get<string | null>(SETTINGS_KEY) ?? undefined;
  }

  /** Bun takes a new zone for all dates from `TZ`. */
  private apply(zone: string): void {
    process.env.TZ = zone;
    this.hasLeftMachineZone = zone !== this.ofMachine;
  }
}
