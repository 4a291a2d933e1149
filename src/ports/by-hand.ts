import { G13Error, requireValid } from "../core/errors";
import { requireFittingOptions } from "../meters/options";
import type { Registry } from "../meters/registry";
import type { Hookup, MeterOptions } from "../model/registration";
import type { Readout } from "../model/sample";
import type { ProfileLibrary } from "../profiles/library";
import { locateMeter } from "./locate";
import type { ActivePort, Ports } from "./ports";
import type { Previews } from "./previews";
import type { ScanList } from "./scan-list";

/** A meter as a person names it. */
export interface MeterRequest {
  portId: string;
  address: number;
  options: MeterOptions;
  /** The serial for a meter that tells none. */
  serial?: string;
}

/** What a person sees before adding a meter. Without a readout, it needs one of the suggested profiles, or another. */
export interface Trial {
  readout?: Readout;
  profileId?: string;
  suggestions?: string[];
}

/** Tries and adds meters whose address a person knows, with no scan. */
export class ByHand {
  constructor(
    private readonly deps: {
      ports: Ports;
      profiles: ProfileLibrary;
      registry: Registry;
      scanList: ScanList;
      previews: Previews;
    },
  ) {}

  /** Reads a meter once, and stores nothing. */
  async trial(request: MeterRequest): Promise<Trial> {
    const active = this.portFor(request);
    const { driver, bus } = active;
    if (request.options.profile === undefined && bus.suggestProfiles) {
      return { suggestions: await bus.suggestProfiles(request.address, request.options) };
    }
    const hookup = await this.locate(active, request);
    return {
      readout: await this.deps.previews.readAt(hookup),
      profileId: this.deps.profiles.forMeter(hookup, driver)?.id,
    };
  }

  /** Returns the serial. `wasMoved` is true for a registered meter that had gone from its old place, and is now read here. */
  async add(request: MeterRequest, names: { alias?: string; location?: string }) {
    const { registry, scanList } = this.deps;
    const active = this.portFor(request);
    await this.requireVacant(request);
    const hookup = await this.locate(active, request);
    const { serial, movedFrom } = await scanList.add(hookup, 0, new Set());
    if (movedFrom) scanList.remove([serial]);
    else registry.register(serial, names);
    return { serial, wasMoved: movedFrom !== undefined };
  }

  private portFor({ portId, address, options }: MeterRequest): ActivePort {
    const active = this.deps.ports.get(portId);
    const { label, scan } = active.driver;
    requireValid(scan.modes.includes("list"), `a meter on ${label} has no address to be added by; scan for it`);
    const { min, max } = scan.limits;
    requireValid(address >= min && address <= max, `address must be from ${min} to ${max} on ${label}`);
    requireFittingOptions(options, active.driver);
    active.bus.check?.([address], options);
    return active;
  }

  private async locate(active: ActivePort, { portId, address, options, serial }: MeterRequest): Promise<Hookup> {
    const profile =
      options.profile === undefined ? undefined : this.deps.profiles.named(options.profile, active.driver);
    const meterAddress = await locateMeter(active.bus, { address, options, profile, serial });
    // The rate is part of where the meter was found, not a setting of its own.
    const { baudrate: _, ...settings } = options;
    return { portId, driverId: active.driver.id, meterAddress, options: settings };
  }

  /** One meter under two serials would be billed twice. */
  private async requireVacant({ portId, address }: MeterRequest): Promise<void> {
    for (const meter of this.deps.registry.onPort(portId)) {
      if (meter.registration.meterAddress.address !== address || (await meter.check()) === "offline") continue;
      throw new G13Error(
        "conflict",
        `the meter at ${portId} address ${address} is already registered, as ${meter.serial}`,
      );
    }
  }
}
