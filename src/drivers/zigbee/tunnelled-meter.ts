import { G13Error } from "../../core/errors";
import { SILENT_LOG } from "../../core/log";
import type { ObisTable } from "../../devices/abb/obis-codes";
import { HDLC_DESCRIBER } from "../dlms/describer";
import { DlmsDevice } from "../dlms/device";
import { EqBusMaster } from "../dlms/master";
import { type DlmsMeter, dlmsMeter } from "../dlms/meter";
import { accessOf } from "../dlms/schemas";
import { EQBUS_DEFAULTS } from "../dlms/settings";
import type { ZigbeeAddress } from "./address";
import type { ZigbeeMaster } from "./master";
import type { ZigbeeOptions } from "./schemas";
import { tunnelTransport } from "./tunnel";

/** HDLC inside the tunnel, to address 1, is our choice: what ABB's meters use there is not public. */
const TUNNEL_SETTINGS = { ...EQBUS_DEFAULTS, baudRate: 19_200, maxInfoLength: 256, addressSize: 1 } as const;
const TUNNEL_ADDRESS = 1;

/** The DLMS meter at the far end of a node's tunnel. */
export function tunnelledMeter(
  master: ZigbeeMaster,
  { address, identity }: ZigbeeAddress,
  options: ZigbeeOptions,
  obis: ObisTable,
): DlmsMeter {
  const hdlc = new EqBusMaster(tunnelTransport(master, address), TUNNEL_SETTINGS, master.timers, SILENT_LOG);
  hdlc.line.watcher = { describer: HDLC_DESCRIBER, tap: (trace) => master.traces.emit(trace) };
  void hdlc.line.connection.open();
  const target = {
    address: TUNNEL_ADDRESS,
    identity: { name: identity.manufacturer ?? "" },
    access: accessOf(options),
    isAlone: true,
  };
  return dlmsMeter(new DlmsDevice(hdlc, target, obis));
}

async function refuse(): Promise<never> {
  throw new G13Error("unsupported", "on Zigbee this needs a DLMS tunnel, which the meter lacks");
}

/** The logs and settings of a meter that has no tunnel. Each refusal names the tunnel as what is missing. */
export const WITHOUT_TUNNEL: Pick<DlmsMeter, "logs" | "settings"> = {
  logs: { loadProfile: refuse, previousValues: refuse, demand: refuse, eventLog: refuse },
  settings: {
    prepare: refuse,
    details: {
      support: async () => ({ read: new Set(), reset: new Set(), write: new Set() }),
      clock: refuse,
      voltageHarmonics: refuse,
      currentHarmonics: refuse,
      ioPortFunctions: refuse,
      pulseOutputs: refuse,
      alarms: refuse,
      previousValuesSettings: refuse,
      loadChannels: refuse,
      demandSettings: refuse,
      tariffInputs: refuse,
      calendar: refuse,
      specialDays: refuse,
    },
  },
};
