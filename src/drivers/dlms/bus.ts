import { LineBus } from "../../bus/line-bus";
import type { ScanObserver } from "../../bus/scan";
import type { FrameDescriber } from "../../bus/trace";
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

interface BusKind {
  /** For frames other than HDLC's. */
  describer?: FrameDescriber;
  /** True if HDLC goes to a network address, at which a meter may speak the wrapper instead. */
  mayMeetWrapper?: boolean;
}

export class EqBus extends LineBus<EqBusMaster> implements Bus<EqAddress, EqPortSettings, DlmsOptions> {
  constructor(
    master: EqBusMaster,
    private readonly obisOverrides: ObisTable,
    private readonly kind: BusKind = {},
  ) {
    super(master, kind.describer ?? HDLC_DESCRIBER);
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
    return scanEqBus(
      this.master,
      {
        addresses,
        access: accessOf(options),
        triesUsual: options.search === "usual",
        mayMeetWrapper: this.kind.mayMeetWrapper,
      },
      observer,
    );
  }

  attach({ address, identity, found }: EqAddress, options: DlmsOptions): Meter {
    return dlmsMeter(
      new DlmsDevice(
        this.master,
        { address, identity, access: { ...found, ...accessOf(options) } },
        this.obisOverrides,
      ),
    );
  }
}
