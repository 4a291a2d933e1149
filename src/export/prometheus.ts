import { formatDecimal, multiply } from "../core/decimal";
import { yieldIfSliceIsOver } from "../core/long-jobs";
import { VERSION } from "../core/version";
import type { Gateway } from "../gateway";
import type { LiveMeter } from "../meters/live-meter";
import type { Channel } from "../model/channels";
import { busNameOf } from "../model/driver";
import { METRICS, type Metric } from "../model/metrics";
import { exportedMeasurements, type Measurement } from "../model/sample";

export const METRICS_TYPE = "text/plain; version=0.0.4; charset=utf-8";

/** As strings, the lines of 2,000 meters would take ten times the memory of their bytes. */
const METERS_PER_PACK = 20;

type Labels = Record<string, string | undefined>;

/** What turns our base units into Prometheus's, whose energies are in joules and masses in grams. */
const BASE_UNIT_FACTORS: Record<string, number> = { Wh: 3600, varh: 3600, VAh: 3600, kg: 1000 };

function labelsOf({ key, unit, direction, tariff, phase }: Channel, metric: Metric): Labels {
  const all = { register: key, channel: key, unit, direction, tariff: String(tariff), phase: `l${phase}` };
  return Object.fromEntries(metric.labels.map((name) => [name, all[name]]));
}

class Exposition {
  /** Each metric's lines must stand together. The older ones are `packed` into bytes. */
  private readonly families = new Map<string, { packed: Uint8Array[]; lines: string[] }>();

  add(name: string, help: string, labels: Labels, value: string | number | boolean | undefined): void {
    if (value === undefined) return;
    const type = name.endsWith("_total") ? "counter" : "gauge";
    const head = () => ({ packed: [], lines: [`# HELP g13_${name} ${help}.\n`, `# TYPE g13_${name} ${type}\n`] });
    const pairs = Object.entries(labels).map(
      ([key, text = ""]) => `${key}="${text.replace(/[\\"]/g, "\\$&").replaceAll("\n", "\\n")}"`,
    );
    this.families
      .getOrInsertComputed(name, head)
      .lines.push(
        `g13_${name}${pairs.length > 0 ? `{${pairs}}` : ""} ${typeof value === "boolean" ? Number(value) : value}\n`,
      );
  }

  addMeasurement(serial: string, { channel, value }: Measurement): void {
    const metric = channel.metric ?? (channel.kind === "counter" ? METRICS.otherCounter : METRICS.otherGauge);
    const factor = (channel.metric && BASE_UNIT_FACTORS[channel.unit]) ?? 1;
    const labels = { serial, ...labelsOf(channel, metric) };
    this.add(`meter_${metric.name}`, metric.help, labels, formatDecimal(multiply(value, factor)));
  }

  pack(): void {
    for (const { packed, lines } of this.families.values()) packed.push(Buffer.from(lines.splice(0).join("")));
  }

  bytes(): Buffer<ArrayBuffer> {
    this.pack();
    return Buffer.concat([...this.families.values()].flatMap(({ packed }) => packed));
  }
}

/** From the last poll, since a slow bus cannot be read at scrape time. An offline meter has no readings. */
export async function metrics(
  { poller, feed, analyser, ports, nameplate, recorder, health }: Gateway,
  meters: readonly LiveMeter[],
): Promise<Buffer<ArrayBuffer>> {
  const out = new Exposition();
  out.add(
    "gateway_info",
    "Names of the gateway",
    { serial: nameplate.serial, alias: nameplate.alias, version: VERSION },
    1,
  );
  out.add("gateway_problems", "Problems of the gateway itself, such as a full disk", {}, health.problems().length);
  out.add("history_up", "Whether readings are being stored", {}, !recorder.trouble);
  for (const active of ports.all()) {
    const bus = active.port.id;
    const { connection } = active.bus;
    const { load, isBehind } = poller.health(bus);
    out.add("bus_up", "Whether the port is open", { bus }, connection.isOpen);
    out.add("bus_poll_load_ratio", "Share of the bus's time that polling needs", { bus }, load.toFixed(3));
    out.add("bus_busy_ratio", "Share of the last minute with traffic", { bus }, analyser.busyShare(bus).toFixed(3));
    out.add("bus_poll_behind", "Whether polls were missed in the last 15 minutes", { bus }, isBehind);
  }
  for (const [index, meter] of meters.entries()) {
    if (index % METERS_PER_PACK === METERS_PER_PACK - 1) out.pack();
    await yieldIfSliceIsOver();
    const { serial, alias, location, portId, driverId } = meter.registration;
    const { counts } = analyser.ofMeter(serial);
    const succeededAt = feed.lastSampleEpochMs(meter.id);
    out.add(
      "meter_info",
      "Names of the meter",
      {
        serial,
        alias,
        location,
        protocol: busNameOf(ports.driver(driverId)),
        medium: meter.medium,
        model: meter.model ?? "",
      },
      1,
    );
    out.add("meter_port_info", "The port that the meter is read on", { serial, bus: portId }, 1);
    out.add(
      "meter_up",
      "Whether the meter answers",
      { serial },
      meter.status === "unknown" ? undefined : meter.status === "online",
    );
    out.add(
      "meter_last_success_timestamp_seconds",
      "When it was last polled with success",
      { serial },
      succeededAt && Math.floor(succeededAt / 1000),
    );
    out.add("meter_requests_total", "Requests on the bus", { serial }, counts.requests);
    for (const reason of ["silent", "garbled"] as const)
      out.add("meter_errors_total", "Requests with no good answer", { serial, reason }, counts[reason]);
    const sample = feed.latest(meter);
    for (const measurement of sample ? exportedMeasurements(sample) : []) out.addMeasurement(serial, measurement);
  }
  return out.bytes();
}
