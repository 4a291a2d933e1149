// Home Assistant's device discovery.
import { VERSION } from "../../core/version";
import { channelName } from "../../model/channels";

/** A sensor that has been seen: its key, its unit as it is published, and whether it counts up. */
export type Sensor = readonly [key: string, unit: string, isCounter: boolean];

export interface Topics {
  status: string;
  meter(serial: string, leaf: "state" | "availability" | "reading"): string;
}

const ORIGIN = { name: "g13", sw_version: VERSION };
const CLASSES: Record<string, string> = {
  kWh: "energy",
  J: "energy",
  kvarh: "reactive_energy",
  W: "power",
  var: "reactive_power",
  VA: "apparent_power",
  V: "voltage",
  A: "current",
  Hz: "frequency",
  "°C": "temperature",
  "m³/h": "volume_flow_rate",
  kg: "weight",
};

/** Ids allow no dot. "-2E" cannot be mistaken for a serial's underscore. */
export function idOf(serial: string): string {
  return serial.replaceAll(".", "-2E");
}

function classOf(key: string, unit: string, medium: string): string | undefined {
  if (unit === "m³") return /gas/.test(medium) ? "gas" : /water/.test(medium) ? "water" : "volume";
  return key === "power_factor" ? key : CLASSES[unit];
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
  sensors: readonly Sensor[],
  gateway: string,
  topics: Topics,
) {
  const component = ([key, unit, isCounter]: Sensor) => ({
    platform: "sensor",
    name: channelName(key),
    unique_id: `g13_${idOf(serial)}_${key}`,
    device_class: classOf(key, unit, medium),
    state_class: isCounter ? "total" : "measurement",
    unit_of_measurement: unit || undefined,
    value_template: `{{ value_json.${key} }}`,
    enabled_by_default: !/_l\d$/.test(key),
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
    components: Object.fromEntries(sensors.map((sensor) => [sensor[0], component(sensor)])),
  };
}
