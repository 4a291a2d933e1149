/** A channel's Prometheus metric. Names and labels are public: dashboards and alert rules use them. */
export interface Metric {
  /** Follows `g13_meter_`. */
  name: string;
  help: string;
  /** What tells the channels of this metric apart. `register` and `channel` are both the channel's key. */
  labels: readonly ("direction" | "tariff" | "phase" | "register" | "channel" | "unit")[];
}

function metric(name: string, help: string, ...labels: Metric["labels"]): Metric {
  return { name, help, labels };
}

// biome-ignore format: one row a line
export const METRICS = {
  activeEnergy: metric("active_energy_joules_total", "Active energy", "direction"),
  tariffEnergy: metric("tariff_active_energy_joules_total", "Active energy of one tariff", "direction", "tariff"),
  reactiveEnergy: metric("reactive_energy_var_seconds_total", "Reactive energy", "direction"),
  apparentEnergy: metric("apparent_energy_voltampere_seconds_total", "Apparent energy", "direction"),
  activePower: metric("active_power_watts", "Active power"),
  reactivePower: metric("reactive_power_vars", "Reactive power"),
  apparentPower: metric("apparent_power_voltamperes", "Apparent power"),
  phasePower: metric("phase_active_power_watts", "Active power of one phase", "phase"),
  voltage: metric("voltage_volts", "Voltage to neutral", "phase"),
  current: metric("current_amperes", "Current", "phase"),
  frequency: metric("frequency_hertz", "Frequency"),
  powerFactor: metric("power_factor_ratio", "Power factor"),
  energy: metric("energy_joules_total", "Energy of another medium", "register"),
  coolingEnergy: metric("cooling_energy_joules_total", "Cooling energy", "register"),
  volume: metric("volume_cubic_meters_total", "Volume", "register"),
  mass: metric("mass_grams_total", "Mass", "register"),
  allocatorUnits: metric("allocator_units_total", "Units of a heat cost allocator", "register"),
  power: metric("power_watts", "Power of another medium", "register"),
  temperature: metric("temperature_celsius", "Temperature", "register"),
  // For a channel whose row names no metric, so that no value is left out.
  otherCounter: metric("channel_total", "A counter with no metric of its own, in the unit of its label", "channel", "unit"),
  otherGauge: metric("channel_value", "A value with no metric of its own, in the unit of its label", "channel", "unit"),
};
