// DLMS in the TCP wrapper: the EQ bus's client over another link.
import type { RetryPolicy } from "../../bus/retry-policy";
import type { FrameDescriber } from "../../bus/trace";
import type { Driver } from "../../model/driver";
import { settingsSchema } from "../../model/setting-schemas";
import { WRAPPER_HEADER_BYTES, WrapperDeframer } from "../../protocol/dlms/wrapper";
import { EqBus } from "./bus";
import { CounterFile } from "./counter-file";
import { describeApdu } from "./describer";
import { meterIdentityOf } from "./identity";
import { type DlmsLink, EqBusMaster } from "./master";
import type { EqAddress } from "./scan";
import { ACCESS_SETTINGS, type DlmsOptions, masterSettingsOf, SECURITY_SETTINGS } from "./schemas";
import { type EqBusSettings, LAST_EQBUS_ADDRESS } from "./settings";
import { WrapperLink } from "./wrapper-link";

const { client_address, response_timeout } = ACCESS_SETTINGS;
const SETTINGS = { client_address, ...SECURITY_SETTINGS, response_timeout };

const WRAPPER_DESCRIBER: FrameDescriber<WrapperDeframer> = {
  deframer: () => new WrapperDeframer(),
  describe({ apdu, source, destination }, direction) {
    const { text, isSecret } = describeApdu(apdu, direction === "sent");
    const party = direction === "sent" ? `to ${destination}` : `from ${source}`;
    return { text: `${text} ${party}`, secretFrom: isSecret ? WRAPPER_HEADER_BYTES : undefined };
  },
};

class WrapperMaster extends EqBusMaster {
  private readonly deframer = new WrapperDeframer();

  override newLink(address: number, settings: EqBusSettings, retries: RetryPolicy): DlmsLink {
    return new WrapperLink({ line: this.line, deframer: this.deframer }, address, settings, retries);
  }
}

export const dlmsTcp: Driver<EqAddress, DlmsOptions, DlmsOptions> = {
  id: "dlms-tcp",
  label: "DLMS over TCP",
  hardware: "A meter's own network address, usually with port 4059",
  protocolNumber: 6,
  link: "wired",
  portSchema: settingsSchema(SETTINGS),
  portDefaults: {},
  meterSchema: settingsSchema(SETTINGS),
  scan: {
    modes: ["range", "list"],
    limits: { min: 1, max: LAST_EQBUS_ADDRESS },
    usual: { start: 1, end: 1 },
    settings: Object.keys(SETTINGS),
  },
  identify: ({ address, identity }, portId) => meterIdentityOf(identity, portId, `DLMS_DEVICE_${address}`),
  createBus: ({ settings }, { transport, timers, log, obis, dataFolder }) =>
    new EqBus(
      new WrapperMaster(transport, masterSettingsOf(settings), timers, log, new CounterFile(dataFolder)),
      obis,
      { describer: WRAPPER_DESCRIBER },
    ),
};
