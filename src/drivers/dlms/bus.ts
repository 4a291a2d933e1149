import { LineBus } from "../../bus/line-bus";
import type { ScanObserver } from "../../bus/scan";
import type { ObisTable } from "../../devices/abb/obis-codes";
import type { Bus } from "../../model/driver";
import type { Meter } from "../../model/meter";
import type { ScanPlan } from "../../model/scan";
import { HDLC_DESCRIBER } from "./describer";
import { DlmsDevice } from "./device";
import type { EqBusMaster } from "./master";
import { dlmsMeter } from "./meter";
import { type EqAddress, scanEqBus } from "./scan";
import { accessOf, type DlmsOptions, type EqPortSettings, masterSettingsOf } from "./schemas";
import { securityOf } from "./security";
import { meterHdlcAddress } from "./settings";

export class EqBus extends LineBus<EqBusMaster> implements Bus<EqAddress, EqPortSettings, DlmsOptions> {
  constructor(
    master: EqBusMaster,
    private readonly obisOverrides: ObisTable,
  ) {
    super(master, HDLC_DESCRIBER);
  }

  check(addresses: readonly (number | string)[], options: DlmsOptions): void {
    const settings = this.master.settingsFor(accessOf(options));
    securityOf(settings);
    for (const address of addresses) meterHdlcAddress(Number(address), settings);
  }

  tune(settings: EqPortSettings): void {
    this.master.settings = masterSettingsOf(settings);
  }

  scan({ scope, options }: ScanPlan<DlmsOptions>, observer: ScanObserver<EqAddress>): Promise<void> {
    const addresses = scope.mode === "addresses" ? scope.addresses : [];
    return scanEqBus(this.master, { addresses, access: accessOf(options) }, observer);
  }

  attach({ address, identity }: EqAddress, options: DlmsOptions): Meter {
    return dlmsMeter(new DlmsDevice(this.master, { address, identity, access: accessOf(options) }, this.obisOverrides));
  }
}
