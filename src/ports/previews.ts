import { G13Error } from "../core/errors";
import type { LiveMeter } from "../meters/live-meter";
import { driverOptions } from "../meters/options";
import { withBillingWarning } from "../model/billing-registers";
import type { Medium } from "../model/media";
import type { Hookup } from "../model/registration";
import type { Readout } from "../model/sample";
import type { ProfileLibrary } from "../profiles/library";
import { locateMeter } from "./locate";
import type { Ports } from "./ports";
import type { ScanList } from "./scan-list";

/** Reads meters that are not registered, so that a person can tell which is which. Nothing of them is stored. */
export class Previews {
  constructor(private readonly deps: { ports: Ports; profiles: ProfileLibrary; scanList: ScanList }) {}

  isHeard(serial: string): boolean {
    return this.deps.scanList.all().some((entry) => entry.serial === serial && entry.heard);
  }

  mediumOf(serial: string): Medium {
    return this.mediumAt(this.listed(serial));
  }

  mediumAt(hookup: Hookup): Medium {
    const driver = this.deps.ports.driver(hookup.driverId);
    return (
      this.deps.profiles.forMeter(hookup, driver)?.medium ?? driver.identify(hookup.meterAddress, hookup.portId).medium
    );
  }

  /** Reads a meter of the scan list. */
  read(serial: string): Promise<Readout> {
    return this.readAt(this.listed(serial));
  }

  async readAt(hookup: Hookup): Promise<Readout> {
    const { driver, bus } = this.deps.ports.get(hookup.portId);
    if (driver.id !== hookup.driverId)
      throw new G13Error("conflict", `${hookup.portId} has another driver now; scan again`);
    const profile = this.deps.profiles.forMeter(hookup, driver);
    const readout = await bus.attach(hookup.meterAddress, hookup.options, profile).read?.("foreground");
    if (!readout) throw new G13Error("unsupported", "it only sends, so its values come once it is added");
    return { ...withBillingWarning(readout, this.mediumAt(hookup)), model: readout.model ?? profile?.name };
  }

  /** Puts the meter that answers at a registered one's address on the scan list, and returns its serial. */
  async listMeterInPlaceOf({ registration, profile }: LiveMeter): Promise<string | undefined> {
    const { portId, driverId, meterAddress } = registration;
    const { bus, driver } = this.deps.ports.get(portId);
    const { address, baudRate } = meterAddress;
    if (typeof address !== "number" || !driver.scan.modes.includes("list")) return undefined;
    const { baudrate = baudRate, ...options } = driverOptions(registration.options);
    const wanted = { address, options: { ...options, baudrate }, profile: options.profile ? profile : undefined };
    const found = await locateMeter(bus, wanted);
    return (await this.deps.scanList.add({ portId, driverId, meterAddress: found, options }, 0, new Set())).serial;
  }

  private listed(serial: string): Hookup {
    const entry = this.deps.scanList.all().find((each) => each.serial === serial);
    if (!entry) throw new G13Error("not-found", `no meter ${serial} is in the scan list; scan for it first`);
    return entry;
  }
}
