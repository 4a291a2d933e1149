import type { Driver } from "../../model/driver";
import { isNetworkAddress } from "../../model/port";
import { EqBus } from "./bus";
import { CounterFile } from "./counter-file";
import { meterIdentityOf } from "./identity";
import { EqBusMaster } from "./master";
import type { EqAddress } from "./scan";
import { DlmsOptions, EQ_METER_SETTINGS, EqPortSettings, masterSettingsOf, ObisOverrides } from "./schemas";
import { EQBUS_DEFAULTS, LAST_EQBUS_ADDRESS } from "./settings";

export const eqbus: Driver<EqAddress, EqPortSettings, DlmsOptions> = {
  id: "eqbus",
  label: "EQ bus",
  hardware: "An RS-485 adapter, for DLMS/COSEM meters",
  protocolNumber: 3,
  link: "wired",
  portSchema: EqPortSettings,
  portDefaults: { baudrate: 500_000, interoctettimeout: 0, parity: EQBUS_DEFAULTS.parity },
  lineSettings: masterSettingsOf,
  tuningKeys: ["baudrate", "interoctettimeout"],
  configKeys: { obis: ObisOverrides },
  meterSchema: DlmsOptions,
  scan: {
    modes: ["range", "list"],
    limits: { min: 1, max: LAST_EQBUS_ADDRESS },
    usual: { start: 16, end: 47 },
    settings: Object.keys(EQ_METER_SETTINGS),
  },
  identify: ({ address, identity }, portId) => meterIdentityOf(identity, portId, `EQ_ADDRESS_${address}`),
  createBus: ({ settings, address }, { transport, timers, log, obis, dataFolder }) =>
    new EqBus(new EqBusMaster(transport, masterSettingsOf(settings), timers, log, new CounterFile(dataFolder)), obis, {
      mayMeetWrapper: isNetworkAddress(address),
    }),
};
