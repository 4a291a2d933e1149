// Home Assistant's device discovery.

import { VERSION } from "../../core/version";
import type { Channel } from "../../model/channels";
import { familyOf, type Medium } from "../../model/media";
import { exportUnit } from "../../model/units";
import { idOf, type Topics } from "./topics";

const ORIGIN = { name: "g13", sw_version: VERSION };

/** Home Assistant's energy dashboard takes a volume only if its class says gas or water. */
function classOf({ deviceClass }: Channel, medium: Medium): string | undefined {
  const family = familyOf(medium);
  return deviceClass === "volume" && (family === "gas" || family === "water") ? family : deviceClass;
}

export function gatewayDocument(serial: string, alias: string, topics: Topics) {
  const connection = {
    platform: "binary_sensor",
    name: "Connection",
    unique_id: `g13_${serial}_connection`,
    device_class: "connectivity",
    entity_category: "diagnostic",
  };
  return {
    device: { identifiers: [`g13_${serial}`], name: alias, model: "g13", serial_number: serial, sw_version: VERSION },
    origin: ORIGIN,
    components: {
      connection: { ...connection, state_topic: topics.status, payload_on: "online", payload_off: "offline" },
    },
  };
}

interface Announced {
  serial: string;
  alias: string;
  location: string;
  medium: string;
  model?: string;
}

export function meterDocument(
  { serial, alias, location, medium, model }: Announced,
  channels: readonly Channel[],
  gateway: string,
  topics: Topics,
) {
  const component = (channel: Channel) => ({
    platform: "sensor",
    name: channel.label,
    unique_id: `g13_${idOf(serial)}_${channel.key}`,
    device_class: classOf(channel, medium),
    state_topic: channel.kind === "counter" ? topics.meter(serial, "totals") : undefined,
    state_class: channel.kind === "counter" ? "total" : "measurement",
    unit_of_measurement: exportUnit(channel.unit) || undefined,
    value_template: `{{ value_json.${channel.key} }}`,
    enabled_by_default: channel.phase === undefined,
  });
  return {
    device: {
      identifiers: [`g13_meter_${serial}`],
      name: alias || serial,
      model,
      serial_number: serial,
      suggested_area: location || undefined,
      via_device: `g13_${gateway}`,
    },
    origin: ORIGIN,
    state_topic: topics.meter(serial, "state"),
    availability: [{ topic: topics.status }, { topic: topics.meter(serial, "availability") }],
    availability_mode: "all",
    components: Object.fromEntries(channels.map((channel) => [channel.key, component(channel)])),
  };
}
