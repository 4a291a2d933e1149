import { formatDecimal, multiply } from "../core/decimal";
import { VERSION } from "../core/version";
import type { Gateway } from "../gateway";
import type { LiveMeter } from "../meters/live-meter";
import type { Measured } from "../meters/sample";

export const METRICS_TYPE = "text/plain; version=0.0.4; charset=utf-8";

type Labels = Record<string, string | undefined>;

/** By key and unit. A named group becomes a label. The base unit of energy is the joule. */
const READINGS: readonly (readonly [pattern: RegExp, name: string, help: string, factor?: number])[] = [
  [/^active_(?<direction>import|export) Wh/, "active_energy_joules_total", "Active energy", 3600],
  [
    /^active_(?<direction>import|export)_t(?<tariff>\d) Wh/,
    "tariff_active_energy_joules_total",
    "Active energy of one tariff",
    3600,
  ],
  [/^reactive_(?<direction>import|export) /, "reactive_energy_var_seconds_total", "Reactive energy", 3600],
  [/^apparent_(?<direction>import|export) /, "apparent_energy_voltampere_seconds_total", "Apparent energy", 3600],
  [/^active_power /, "active_power_watts", "Active power"],
  [/^reactive_power /, "reactive_power_vars", "Reactive power"],
  [/^apparent_power /, "apparent_power_voltamperes", "Apparent power"],
  [/^active_power_(?<phase>l\d) /, "phase_active_power_watts", "Active power of one phase"],
  [/^voltage_(?<phase>l\d) /, "voltage_volts", "Voltage to neutral"],
  [/^current_(?<phase>l\d) /, "current_amperes", "Current"],
  [/^frequency /, "frequency_hertz", "Frequency"],
  [/^power_factor /, "power_factor_ratio", "Power factor"],
  [/^(?<register>energy\w*) Wh/, "energy_joules_total", "Energy of another medium", 3600],
  [/^(?<register>energy\w*) J$/, "energy_joules_total", "Energy of another medium"],
  [/^(?<register>volume\w*) m³$/, "volume_cubic_meters_total", "Volume"],
  [/^(?<register>mass\w*) kg$/, "mass_grams_total", "Mass", 1000],
  [/^(?<register>power\w*) W$/, "power_watts", "Power of another medium"],
  [/^(?<register>\w+_temperature\w*) °C/, "temperature_celsius", "Temperature"],
];

class Exposition {
  private readonly families = new Map<string, string[]>();

  add(name: string, help: string, labels: Labels, value: string | number | boolean | undefined): void {
    if (value === undefined) return;
    const head = () => [
      `# HELP g13_${name} ${help}.`,
      `# TYPE g13_${name} ${name.endsWith("_total") ? "counter" : "gauge"}`,
    ];
    const pairs = Object.entries(labels).map(
      ([key, text = ""]) => `${key}="${text.replace(/[\\"]/g, "\\$&").replaceAll("\n", "\\n")}"`,
    );
    this.families
      .getOrInsertComputed(name, head)
      .push(`g13_${name}${pairs.length > 0 ? `{${pairs}}` : ""} ${typeof value === "boolean" ? Number(value) : value}`);
  }

  addReading(serial: string, { key, unit, value }: Measured): void {
    for (const [pattern, name, help, factor = 1] of READINGS) {
      const match = pattern.exec(`${key} ${unit}`);
      if (!match) continue;
      this.add(`meter_${name}`, help, { serial, ...match.groups }, formatDecimal(multiply(value, factor)));
      return;
    }
  }

  toString(): string {
    return `${[...this.families.values()].flat().join("\n")}\n`;
  }
}

/** From the last poll, since a slow bus cannot be read at scrape time. An offline meter has no readings. */
export function metrics(
  { poller, analyser, buses, nameplate, recorder, health }: Gateway,
  meters: readonly LiveMeter[],
): string {
  const out = new Exposition();
  out.add(
    "gateway_info",
    "Names of the gateway",
    { serial: nameplate.serial, alias: nameplate.alias, version: VERSION },
    1,
  );
  out.add("gateway_problems", "Problems of the gateway itself, such as a full disk", {}, health.problems().length);
  out.add("history_up", "Whether readings are being stored", {}, !recorder.trouble);
  for (const { name: bus, connection } of buses.values()) {
    const { load, isBehind } = poller.health(bus);
    out.add("bus_up", "Whether the port is open", { bus }, connection.isOpen);
    out.add("bus_poll_load_ratio", "Share of the bus's time that polling needs", { bus }, load.toFixed(3));
    out.add("bus_poll_behind", "Whether polls were missed in the last 15 minutes", { bus }, isBehind);
  }
  for (const meter of meters) {
    const { serial, alias, location, contact } = meter.registration;
    const [{ counts }, succeededAt] = [analyser.ofMeter(serial), poller.stateOf(meter)?.lastSuccessEpochMs];
    out.add(
      "meter_info",
      "Names of the meter",
      { serial, alias, location, protocol: contact.bus, medium: meter.medium, model: meter.type ?? "" },
      1,
    );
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
    for (const measured of poller.latest(meter)?.values ?? []) out.addReading(serial, measured);
  }
  return String(out);
}
