import { DAY_MS, formatLocalTime, type LocalTime } from "../../core/calendar";
import type { Decimal } from "../../core/decimal";
import { QUANTITIES, type Quantity, type QuantityId, RESET_COUNTERS } from "../../model/catalogue/quantities";
import { type EventLogName, type PulseOutput, TariffSource } from "../../model/catalogue/settings";
import { HOUR_MS, INSTALLED_AT } from "../wave";
import { alarmSlots, type Logged, startingLogs } from "./alarms";
import { MeterClock } from "./clock";
import { EnergyRegisters } from "./energy-registers";
import { SimHistory } from "./history";
import { measure } from "./instruments";
import { Level, type Model, modelHas } from "./model";
import { isPulsing, type Port, portsOf, pulseOutputsOf } from "./ports";
import { rounded } from "./resolution";
import { Phase, type PhaseLoad } from "./supply";
import { Tariffs } from "./tariffs";

export interface ElectricityMeterSpec {
  model: Model;
  /** Eight digits. */
  serialNumber: string;
  /** One for each phase of the model. */
  loads: readonly PhaseLoad[];
  /** Fills load profile channel 1 with 40,000 one-minute entries. */
  hasFullProfile?: boolean;
}

const HISTORY_MS = 35 * DAY_MS;
const FIRST_ALARM_BIT = 13;
const PULSE_SOURCES = [
  ["ACTIVE_ENERGY_IMPORT_TOTAL", "ACTIVE_POWER_TOTAL", 1],
  ["ACTIVE_ENERGY_EXPORT_TOTAL", "ACTIVE_POWER_TOTAL", -1],
  ["REACTIVE_ENERGY_IMPORT_TOTAL", "REACTIVE_POWER_TOTAL", 1],
  ["REACTIVE_ENERGY_EXPORT_TOTAL", "REACTIVE_POWER_TOTAL", -1],
] as const;

/** What an ABB electricity meter measures and stores, whichever protocol asks. It catches up when it is asked. */
export class ElectricityMeter {
  readonly quantities: readonly Quantity[];
  readonly clock: MeterClock;
  readonly ports: readonly Port[];
  readonly pulseOutputs: PulseOutput[];
  readonly tariffs: Tariffs;
  readonly alarms = alarmSlots();
  readonly logs: Record<EventLogName, Logged[]>;
  /** From gold up. */
  readonly history: SimHistory | undefined;
  readonly texts: Partial<Record<QuantityId, string>>;
  /** Real time, up to which the meter has run. */
  now = INSTALLED_AT;
  private readonly phases: readonly Phase[];
  private readonly registers = new EnergyRegisters();
  private readonly numbers: Partial<Record<QuantityId, number>> = {
    TRAFO_CT_RATIO_NUMERATOR: 200,
    TRAFO_CT_RATIO_DENOMINATOR: 5,
    TRAFO_VT_RATIO_NUMERATOR: 1,
    TRAFO_VT_RATIO_DENOMINATOR: 1,
    NRG_CONVERSION_FACTOR_CO2: 0.233,
    NRG_CONVERSION_FACTOR_CURR: 0.28,
    POWER_FAIL_COUNTER: 4,
    POWER_OUTAGE_TIME: 3725,
    SYSTEM_STATUS_ERROR: 0,
    ...Object.fromEntries(Object.values(RESET_COUNTERS).map((id) => [id, 0])),
  };

  constructor(
    readonly spec: ElectricityMeterSpec,
    private readonly wallClock: () => number,
  ) {
    const { model, serialNumber, loads, hasFullProfile = false } = spec;
    this.quantities = QUANTITIES.filter((entry) => modelHas(model, entry));
    this.phases = loads.map((load, index) => new Phase(index, load, Number(serialNumber) % 97));
    this.clock = new MeterClock(wallClock());
    this.ports = portsOf(model);
    this.pulseOutputs = pulseOutputsOf(model);
    this.tariffs = new Tariffs(model.level >= Level.gold, this.ports);
    this.logs = startingLogs(this.clock.local(wallClock()));
    this.texts = {
      SERIAL_NR: serialNumber,
      TYPE_DESIGNATION: model.label,
      FIRMWARE_VERSION: `${model.label[0]}1.12.0`,
      HARDWARE_VERSION_0: "MAIN 3.1",
      HARDWARE_VERSION_1: "IO 1.4",
      HARDWARE_VERSION_2: "COM 2.0",
    };
    this.runUntil(wallClock() - HISTORY_MS);
    this.history = model.level >= Level.gold ? new SimHistory(hasFullProfile) : undefined;
    this.sample();
  }

  get localTime(): LocalTime {
    return this.clock.local(this.now);
  }

  /** Runs up to the present. Values hold until the next call, so that one answer agrees with itself. */
  sample(): void {
    this.runUntil(this.wallClock());
  }

  /** Undefined where it does not apply just now, like the input state of an output. */
  value(entry: Quantity): Decimal | string | undefined {
    if (entry.kind === "text") return entry.id === "CLOCK" ? formatLocalTime(this.localTime) : this.texts[entry.id];
    const value = this.registers.read(entry.id, (energy) => 10 * Math.floor(energy / 10)) ?? this.exactly(entry.id);
    return value === undefined ? undefined : rounded(entry, value);
  }

  /** False where the meter refuses. */
  write(id: QuantityId, value: number): boolean {
    const { tariffs } = this;
    const port = this.portOf(id);
    if (id === "TARIFF_ACTIVE" && tariffs.source === TariffSource.communication && value >= 1 && value <= 4)
      tariffs.active = value;
    else if (id === "TARIFF_SOURCE" && value <= TariffSource.inputs && (value !== TariffSource.clock || this.history))
      tariffs.source = value;
    else if (id.startsWith("IO_OUTPUT") && port?.role === "communication_out" && value <= 1) port.latch = value;
    else if (id.startsWith("IO_STORED") && port?.role === "input" && value === 0) port.stored = 0;
    else if (id.startsWith("IO_INPUT_CUMULATION") && port?.role === "input" && value === 0) port.counter = 0;
    else if (id.startsWith("NRG_CONVERSION") && value >= 0) this.numbers[id] = value;
    else if (id.startsWith("TRAFO") && this.spec.model.indirect && value >= 1) this.setRatio(id, value);
    else return false;
    return true;
  }

  resetEnergy(id: QuantityId): void {
    const counter = RESET_COUNTERS[id];
    this.registers.reset(id);
    if (counter) this.numbers[counter] = (this.numbers[counter] ?? 0) + 1;
  }

  setTime(time: LocalTime): void {
    this.clock.set(time, this.now);
    for (const channel of this.history?.load ?? []) channel.clockWasSet = true;
  }

  /** The transformers stay as they are, so the meter now reports other currents and voltages. */
  private setRatio(id: QuantityId, value: number): void {
    const factor = (value / (this.numbers[id] ?? 1)) ** (id.endsWith("NUMERATOR") ? 1 : -1);
    for (const phase of this.phases) phase.gains[id.includes("_CT_") ? "current" : "voltage"] *= factor;
    this.numbers[id] = value;
  }

  private runUntil(epochMs: number): void {
    const end = Math.floor(epochMs);
    const source = (id: QuantityId) => this.exactly(id) ?? 0;
    for (;;) {
      const [from, time] = [this.now, this.localTime];
      const watching = this.alarms.filter((alarm) => alarm.quantity);
      const untilSwitchMs = this.tariffs.update(time, from);
      for (const alarm of watching) alarm.update(source(alarm.quantity as QuantityId), from, time, this.logs.event);
      if (from >= end) return;
      const watchMs =
        watching.length > 0 || this.tariffs.source === TariffSource.inputs
          ? end - from > HOUR_MS
            ? 60_000
            : 1000
          : DAY_MS;
      this.now = Math.min(end, from + Math.min(untilSwitchMs, watchMs, this.history?.msUntilDue(time) ?? DAY_MS));
      this.registers.add(
        this.phases.map((phase) => phase.energy(from, this.now)),
        this.tariffs.active,
      );
      for (const port of this.ports) port.count(from, this.now);
      this.history?.record(source, this.localTime, this.now - from);
    }
  }

  private exactly(id: QuantityId): number | undefined {
    const kilowattHours = () => (this.registers.read("ACTIVE_ENERGY_IMPORT_TOTAL") ?? 0) / 1000;
    switch (id) {
      case "NRG_ENERGY_VALUE_CO2":
        return kilowattHours() * (this.numbers.NRG_CONVERSION_FACTOR_CO2 ?? 0);
      case "NRG_ENERGY_VALUE_CURR":
        return kilowattHours() * (this.numbers.NRG_CONVERSION_FACTOR_CURR ?? 0);
      case "TARIFF_ACTIVE":
        return this.tariffs.active;
      case "TARIFF_SOURCE":
        return this.tariffs.source;
      case "TARIFF_ACTIVE_DAY_TYPE":
        return this.tariffs.dayIdAt(this.localTime);
      case "TARIFF_ACTIVE_SEASON":
        return this.tariffs.seasonAt(this.localTime) || undefined;
      case "SYSTEM_STATUS_INFO":
        return this.alarms.reduce(
          (bits, { isActive, index }) => bits + (isActive ? 2 ** (FIRST_ALARM_BIT + index) : 0),
          0,
        );
      default:
        return id.startsWith("IO_")
          ? this.portValue(id)
          : (this.numbers[id] ?? this.registers.read(id) ?? measure(id, this.phases, this.now));
    }
  }

  private portOf(id: QuantityId): Port | undefined {
    return this.ports[Number(id.at(-1)) - 1];
  }

  private portValue(id: QuantityId): number | undefined {
    const port = this.portOf(id);
    if (!port || id.startsWith("IO_INPUT_CUMULATION")) return port?.counter;
    if (id.startsWith("IO_OUTPUT") === (port.role === "input")) return undefined;
    if (port.role === "input") return id.startsWith("IO_STORED") ? port.stored : port.inputAt(this.now);
    if (port.role === "alarm_out")
      return Number(this.alarms.some(({ isActive, action }) => isActive && action.output === port.number));
    if (port.role === "pulse_out")
      return Number(this.pulseOutputs.some((output) => output.port === port.number && this.pulses(output)));
    return port.role.startsWith("always") ? Number(port.role === "always_on") : port.latch;
  }

  private pulses(output: PulseOutput): boolean {
    const source = PULSE_SOURCES[output.energyType];
    if (!source) return false;
    const [energy, power, sign] = source;
    return isPulsing(output, this.exactly(energy) ?? 0, sign * (this.exactly(power) ?? 0));
  }
}
