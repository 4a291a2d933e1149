import { DAY_MS, formatLocalTime, type LocalTime } from "../../core/calendar";
import type { Decimal } from "../../core/decimal";
import { QUANTITIES, type Quantity, type QuantityId, RESET_COUNTERS } from "../../model/catalogue/quantities";
import { type EventLogName, type PulseOutput, TariffSource } from "../../model/catalogue/settings";
import { HOUR_MS, INSTALLED_AT } from "../wave";
import { alarmSlots, initialEventLogs, type LoggedEvent } from "./alarms";
import { MeterClock } from "./clock";
import { DataLogs } from "./data-logs";
import { EnergyRegisters } from "./energy-registers";
import { measure } from "./instruments";
import { type IoPort, ioPortsOf, isPulsing, pulseOutputsOf } from "./io-ports";
import { Level, type Model, modelHas } from "./model";
import { rounded } from "./resolution";
import { Phase, type PhaseLoad } from "./supply";
import { Tariffs } from "./tariffs";

export interface ElectricityMeterSpec {
  model: Model;
  /** The serial number, of eight digits. */
  serialNumber: string;
  /** The load on each phase of the model. */
  loads: readonly PhaseLoad[];
  /** Fills load profile channel 1 with 40,000 one-minute entries. */
  hasFullProfile?: boolean;
  /** True if nobody has told the meter its transformers' ratio. */
  hasDefaultRatio?: boolean;
}

/** How far back the data logs of a new simulated meter reach. */
const PREFILLED_LOGS_MS = 35 * DAY_MS;
const FIRST_ALARM_BIT = 13;
/** For each energy type of a pulse output: its register, its power, and the sign of that power while it counts. */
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
  readonly ioPorts: readonly IoPort[];
  readonly pulseOutputs: PulseOutput[];
  readonly tariffs: Tariffs;
  readonly alarms = alarmSlots();
  readonly eventLogs: Record<EventLogName, LoggedEvent[]>;
  /** Load profiles, previous values and demand. Only gold and platinum meters have them. */
  readonly dataLogs: DataLogs | undefined;
  readonly texts: Partial<Record<QuantityId, string>>;
  /** The time, in milliseconds since 1970, up to which the meter has run. */
  now = INSTALLED_AT;
  private readonly ioPortsByQuantity = new Map<QuantityId, IoPort>();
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
    if (spec.hasDefaultRatio) this.setRatio("TRAFO_CT_RATIO_NUMERATOR", 5);
    this.clock = new MeterClock(wallClock());
    this.ioPorts = ioPortsOf(model);
    for (const port of this.ioPorts) {
      for (const id of Object.values(port.quantityIds)) this.ioPortsByQuantity.set(id, port);
    }
    this.pulseOutputs = pulseOutputsOf(model);
    this.tariffs = new Tariffs(model.level >= Level.gold, this.ioPorts);
    this.eventLogs = initialEventLogs(this.clock.local(wallClock()));
    this.texts = {
      SERIAL_NR: serialNumber,
      TYPE_DESIGNATION: model.label,
      FIRMWARE_VERSION: `${model.label[0]}1.12.0`,
      HARDWARE_VERSION_0: "MAIN 3.1",
      HARDWARE_VERSION_1: "IO 1.4",
      HARDWARE_VERSION_2: "COM 2.0",
    };
    this.runUntil(wallClock() - PREFILLED_LOGS_MS);
    this.dataLogs = model.level >= Level.gold ? new DataLogs(hasFullProfile) : undefined;
    this.catchUp();
  }

  get localTime(): LocalTime {
    return this.clock.local(this.now);
  }

  /** Runs the meter up to the present. Values hold until the next call, so that one answer agrees with itself. */
  catchUp(): void {
    this.runUntil(this.wallClock());
  }

  /** A quantity as the meter shows it. Undefined if it does not apply just now, like the input state of an output. */
  value(entry: Quantity): Decimal | string | undefined {
    if (entry.kind === "text") return entry.id === "CLOCK" ? formatLocalTime(this.localTime) : this.texts[entry.id];
    const value = this.registers.read(entry.id, (energy) => 10 * Math.floor(energy / 10)) ?? this.exactValue(entry.id);
    return value === undefined ? undefined : rounded(entry, value);
  }

  /** Sets a quantity. Returns false if the meter refuses the value. */
  tryWrite(id: QuantityId, value: number): boolean {
    const { tariffs } = this;
    const ioPort = this.ioPortsByQuantity.get(id);
    if (ioPort) return ioPort.tryWrite(id, value);
    const isTariffAllowed = tariffs.source === TariffSource.communication && value >= 1 && value <= 4;
    const hasClock = this.spec.model.level >= Level.gold;
    const isSourceAllowed = value <= TariffSource.inputs && (value !== TariffSource.clock || hasClock);
    if (id === "TARIFF_ACTIVE" && isTariffAllowed) tariffs.active = value;
    else if (id === "TARIFF_SOURCE" && isSourceAllowed) tariffs.source = value;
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
    for (const channel of this.dataLogs?.load ?? []) channel.clockWasSet = true;
  }

  /** Sets a part of a transformer ratio. The transformers stay, so the meter reports other currents and voltages. */
  private setRatio(id: QuantityId, value: number): void {
    const factor = (value / (this.numbers[id] ?? 1)) ** (id.endsWith("NUMERATOR") ? 1 : -1);
    const scaled = id.includes("_CT_") ? "current" : "voltage";
    for (const phase of this.phases) phase.gains[scaled] *= factor;
    this.numbers[id] = value;
  }

  private runUntil(epochMs: number): void {
    const end = Math.floor(epochMs);
    const source = (id: QuantityId) => this.exactValue(id) ?? 0;
    for (;;) {
      const from = this.now;
      const time = this.localTime;
      const untilSwitchMs = this.tariffs.update(time, from);
      for (const alarm of this.alarms) {
        if (alarm.quantity) alarm.update(source(alarm.quantity), from, time, this.eventLogs.event);
      }
      if (from >= end) return;
      const untilLogMs = this.dataLogs?.msUntilDue(time) ?? DAY_MS;
      const stepMs = Math.min(untilSwitchMs, untilLogMs, this.maxStepMs(end - from));
      this.now = Math.min(end, from + stepMs);
      this.registers.add(
        this.phases.map((phase) => phase.energy(from, this.now)),
        this.tariffs.active,
      );
      for (const port of this.ioPorts) port.count(from, this.now);
      this.dataLogs?.record(source, this.localTime, this.now - from);
    }
  }

  /** The longest step of the simulation. Alarms and tariff inputs need short steps, the shortest in the last hour. */
  private maxStepMs(remainingMs: number): number {
    const isWatching = this.alarms.some((alarm) => alarm.quantity) || this.tariffs.source === TariffSource.inputs;
    if (!isWatching) return DAY_MS;
    return remainingMs > HOUR_MS ? 60_000 : 1000;
  }

  /** A quantity's present value, before it is rounded to the meter's resolution. */
  private exactValue(id: QuantityId): number | undefined {
    const ioPort = this.ioPortsByQuantity.get(id);
    if (ioPort) return this.ioPortValue(ioPort, id);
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
        return this.numbers[id] ?? this.registers.read(id) ?? measure(id, this.phases, this.now);
    }
  }

  private ioPortValue(port: IoPort, id: QuantityId): number | undefined {
    const { counter, output, stored } = port.quantityIds;
    const isInput = port.role === "input";
    if (id === counter) return port.counter;
    if (id === output) return isInput ? undefined : this.outputState(port);
    if (!isInput) return undefined;
    return id === stored ? port.stored : port.inputAt(this.now);
  }

  private outputState(port: IoPort): number {
    switch (port.role) {
      case "alarm_out":
        return Number(this.alarms.some(({ isActive, action }) => isActive && action.output === port.number));
      case "pulse_out":
        return Number(this.pulseOutputs.some((output) => output.port === port.number && this.isPulseOn(output)));
      case "always_on":
        return 1;
      case "always_off":
        return 0;
      default:
        return port.latch;
    }
  }

  private isPulseOn(output: PulseOutput): boolean {
    const source = PULSE_SOURCES[output.energyType];
    if (!source) return false;
    const [energy, power, sign] = source;
    return isPulsing(output, this.exactValue(energy) ?? 0, sign * (this.exactValue(power) ?? 0));
  }
}
