import { G13Error, requireValid } from "../core/errors";
import { requireFittingOptions } from "../meters/options";
import type { Registry } from "../meters/registry";
import { withBillingWarning } from "../model/billing-registers";
import type { Bus, WantedMeter } from "../model/driver";
import type { Hookup, MeterAddress, MeterOptions } from "../model/registration";
import type { Readout } from "../model/sample";
import type { ProfileLibrary } from "../profiles/library";
import type { ActivePort, Ports } from "./ports";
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

/** Finds the meter at an address, by the driver's own way or by a scan of just that address. */
export async function locateMeter(bus: Bus, wanted: WantedMeter): Promise<MeterAddress> {
  if (bus.locate) return bus.locate(wanted);
  requireValid(wanted.serial === undefined, "serial is only for a meter that tells none; leave it out");
  const { address, options } = wanted;
  const found: MeterAddress[] = [];
  const problems: string[] = [];
  await bus.scan(
    { scope: { mode: "addresses", addresses: [address] }, options },
    {
      signal: new AbortController().signal,
      found: (meterAddress) => void found.push(meterAddress),
      problem: (text) => problems.push(text),
      progress() {},
    },
  );
  const [only, other] = found;
  if (other) throw new G13Error("conflict", `several meters share address ${address}; a scan lists each`);
  if (!only) throw new G13Error("silent", problems[0] ?? `no meter answers at address ${address}`);
  return only;
}

/** Tries and adds meters whose address a person knows, with no scan. */
export class ByHand {
  constructor(
    private readonly deps: { ports: Ports; profiles: ProfileLibrary; registry: Registry; scanList: ScanList },
  ) {}

  /** Reads a meter once, and stores nothing. */
  async trial(request: MeterRequest): Promise<Trial> {
    const active = this.portFor(request);
    const { driver, bus } = active;
    if (request.options.profile === undefined && bus.suggestProfiles) {
      return { suggestions: await bus.suggestProfiles(request.address, request.options) };
    }
    const hookup = await this.locate(active, request);
    const profile = this.deps.profiles.forMeter(hookup, driver);
    const readout = await bus.attach(hookup.meterAddress, hookup.options, profile).read?.("foreground");
    const medium = profile?.medium ?? driver.identify(hookup.meterAddress, hookup.portId).medium;
    return { readout: readout && withBillingWarning(readout, medium), profileId: profile?.id };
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
