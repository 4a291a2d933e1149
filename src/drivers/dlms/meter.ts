import type { Meter } from "../../model/meter";
import { CHANNEL_QUANTITIES, readoutOf } from "../../model/quantity-reading";
import { dlmsDetails } from "./details";
import type { DlmsDevice } from "./device";
import { dlmsFirmwareUpdate } from "./firmware";
import { DlmsLogs } from "./logs";
import { DlmsObjects } from "./objects";
import { DlmsReader } from "./reader";
import { prepareDlmsWrite } from "./writes";

export type DlmsMeter = Meter & Required<Pick<Meter, "quantities" | "logs" | "settings">>;

export function dlmsMeter(device: DlmsDevice): DlmsMeter {
  const reader = new DlmsReader(device);
  return {
    read: async (priority) => readoutOf(await reader.read(CHANNEL_QUANTITIES, priority)),
    ping: () => reader.ping(),
    quantities: reader,
    logs: new DlmsLogs(device),
    objects: new DlmsObjects(device),
    settings: { details: dlmsDetails(device), prepare: (change) => prepareDlmsWrite(device, change) },
    firmware: dlmsFirmwareUpdate(device),
  };
}
