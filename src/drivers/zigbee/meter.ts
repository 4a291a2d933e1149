import type { Priority } from "../../bus/queue";
import { G13Error, hasCode } from "../../core/errors";
import { SILENT_LOG } from "../../core/log";
import type { ObisTable } from "../../devices/abb/obis-codes";
import type { QuantityId } from "../../model/catalogue/quantities";
import type { DetailReaders, Support } from "../../model/details";
import { ELECTRICITY } from "../../model/media";
import type { Meter, MeterSettings } from "../../model/meter";
import type { MeterLogs } from "../../model/meter-logs";
import type { Item, Reading, Value } from "../../model/quantity-reading";
import { CHANNEL_QUANTITIES, readoutOf } from "../../model/quantity-reading";
import { Cluster } from "../../protocol/zcl";
import { HDLC_DESCRIBER } from "../dlms/describer";
import { DlmsDevice } from "../dlms/device";
import { EqBusMaster } from "../dlms/master";
import { type DlmsMeter, dlmsMeter } from "../dlms/meter";
import { accessOf } from "../dlms/schemas";
import { EQBUS_DEFAULTS } from "../dlms/settings";
import type { ZigbeeAddress } from "./address";
import { MeterClusters } from "./clusters";
import type { ZigbeeMaster } from "./master";
import type { ZigbeeOptions } from "./schemas";
import { tunnelTransport } from "./tunnel";

/** HDLC inside the tunnel, to address 1, is our choice: what ABB's meters use there is not public. */
const TUNNEL_SETTINGS = { ...EQBUS_DEFAULTS, baudRate: 19_200, maxInfoLength: 256, addressSize: 1 } as const;
const TUNNEL_ADDRESS = 1;

function tunnelledMeter(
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

/** Whatever is asked of it, it says what would be needed. */
function withoutTunnel<Methods extends object>(): Methods {
  const refuse = () =>
    Promise.reject(new G13Error("unsupported", "on Zigbee this needs a DLMS tunnel, which the meter lacks"));
  return new Proxy({} as Methods, { get: () => refuse });
}

/** Reads what it can from the standard clusters, and all else through the meter's DLMS tunnel, if it has one. */
export function zigbeeMeter(
  master: ZigbeeMaster,
  found: ZigbeeAddress,
  options: ZigbeeOptions,
  obis: ObisTable,
): Meter {
  const clusters = new MeterClusters(master, found);
  const tunnel = found.clusters.includes(Cluster.tunneling) ? tunnelledMeter(master, found, options, obis) : undefined;
  const { name, model } = found.identity;
  const texts = new Map<QuantityId, Value>([
    ["SERIAL_NR", name],
    ...(model ? [["TYPE_DESIGNATION", model] as const] : []),
  ]);

  async function read(items: readonly Item[], priority: Priority): Promise<Reading> {
    const places = new Map([...(await clusters.places(priority))].filter(([id]) => items.includes(id)));
    if (places.size === 0) await clusters.ping(priority);
    const values = await clusters.read(places, priority);
    const rest = items.filter((item) => !places.has(item as QuantityId));
    // A tunnel that fails must not cost the values that the clusters gave.
    const tunnelled: Partial<Reading> | undefined =
      rest.length > 0
        ? await tunnel?.quantities
            .read(rest, priority)
            .catch((error) =>
              error instanceof G13Error && !hasCode(error, "cancelled") ? { problem: error } : Promise.reject(error),
            )
        : undefined;
    const own = [...texts].filter(([id]) => items.includes(id));
    return {
      takenAt: master.timers.now(),
      covers: new Set(items),
      values: new Map([...own, ...(tunnelled?.values ?? []), ...values]),
      problem: tunnelled?.problem,
    };
  }

  async function support(): Promise<Support> {
    await clusters.ping("foreground");
    const {
      read: tunnelled = [],
      reset = new Set<never>(),
      write = new Set<never>(),
    } = (await tunnel?.settings.details.support()) ?? {};
    const more = [...tunnelled].filter((capability) => capability !== "hdlc");
    return { read: new Set([...(await clusters.places("foreground")).keys(), ...texts.keys(), ...more]), reset, write };
  }

  const details = tunnel?.settings.details ?? withoutTunnel<DetailReaders>();
  // Of a meter for another medium, only an energy in kWh can be scaled.
  const polled: readonly Item[] = found.medium === ELECTRICITY ? CHANNEL_QUANTITIES : ["ACTIVE_ENERGY_IMPORT_TOTAL"];
  return {
    read: async (priority) => readoutOf(await read(polled, priority)),
    ping: () => clusters.ping("background"),
    quantities: { read },
    logs: tunnel?.logs ?? withoutTunnel<MeterLogs>(),
    settings: {
      details: Object.create(details, { support: { value: support } }),
      prepare: (tunnel?.settings ?? withoutTunnel<MeterSettings>()).prepare,
    },
    firmware: tunnel?.firmware,
  };
}
