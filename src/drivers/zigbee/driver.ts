import { join } from "node:path";
import type { Driver, DriverContext } from "../../model/driver";
import { identifyZigbeeMeter, type ZigbeeAddress } from "./address";
import { ZigbeeBus } from "./bus";
import { ZigbeeMaster } from "./master";
import { DEFAULT_RADIO_CHANNEL, NetworkFiles } from "./network-files";
import { ZIGBEE_PROFILES } from "./profile-format";
import { COORDINATOR_LINE } from "./relayed-radio";
import { ZigbeeOptions, ZigbeePortSettings } from "./schemas";

/** The port "zigbee" keeps its network where released data folders and backups have it. */
function networkFolder(portId: string, { dataFolder, portFolder }: DriverContext): string {
  return portId === "zigbee" ? join(dataFolder, "g13-zigbee") : portFolder;
}

export const zigbee: Driver<ZigbeeAddress, ZigbeePortSettings, ZigbeeOptions> = {
  id: "zigbee",
  label: "Zigbee",
  hardware: "A Z-Stack coordinator, such as a CC2652 stick",
  protocolNumber: 4,
  link: "wireless",
  portSchema: ZigbeePortSettings,
  portDefaults: { channel: DEFAULT_RADIO_CHANNEL },
  lineSettings: () => COORDINATOR_LINE,
  meterSchema: ZigbeeOptions,
  scan: { modes: ["join"], limits: { min: 1, max: 250 }, usual: { start: 1, end: 32 }, settings: [] },
  profiles: ZIGBEE_PROFILES,
  identify: identifyZigbeeMeter,
  createBus({ id, settings }, context) {
    const { transport, timers, log, obis } = context;
    const folder = networkFolder(id, context);
    const radioChannel = settings.channel ?? DEFAULT_RADIO_CHANNEL;
    const files = new NetworkFiles(folder, join(context.dataFolder, "g13-sticks", id), radioChannel);
    const master = new ZigbeeMaster(transport, files, timers, log);
    return new ZigbeeBus(master, obis);
  },
};
