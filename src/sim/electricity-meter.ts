import type { Decimal } from "../core/decimal";
import { QUANTITIES, type Quantity, type QuantityId } from "../meter/catalogue/quantities";
import { EnergyRegisters } from "./energy-registers";
import { type Model, modelHas } from "./model";
import { mainsFrequency, Phase, type PhaseLoad, powerAngle, sumMagnitude, sumTriples, type Triple } from "./supply";

/** ABB's resolution for each unit, as a power of ten. */
const EXPONENTS: Record<string, number> = {
  Wh: 1,
  varh: 1,
  VAh: 1,
  W: -2,
  var: -2,
  VA: -2,
  V: -1,
  A: -3,
  Hz: -2,
  deg: -1,
  "kg/kWh": -3,
  "curr/kWh": -3,
};

export function exponentOf({ id, unit }: Quantity): number {
  return id.startsWith("POWER_FACTOR") ? -3 : (EXPONENTS[unit] ?? 0);
}

export interface ElectricityMeterSpec {
  model: Model;
  /** Eight digits. */
  serialNumber: string;
  /** One for each phase of the model. */
  loads: readonly PhaseLoad[];
}

const NEGATIVE_POWER_BIT = 4;

/** What an ABB electricity meter measures and stores, whichever protocol asks. */
export class ElectricityMeter {
  readonly quantities: readonly Quantity[];
  private readonly phases: readonly Phase[];
  private readonly registers: EnergyRegisters;
  private readonly stored: Partial<Record<QuantityId, number | string>>;
  private now = 0;

  constructor(
    readonly spec: ElectricityMeterSpec,
    private readonly wallClock: () => number,
  ) {
    const { model, serialNumber, loads } = spec;
    this.quantities = QUANTITIES.filter((entry) => modelHas(model, entry));
    this.phases = loads.map((load, index) => new Phase(index, load, Number(serialNumber) % 97));
    this.registers = new EnergyRegisters(this.phases);
    this.stored = {
      SERIAL_NR: serialNumber,
      TYPE_DESIGNATION: model.label,
      FIRMWARE_VERSION: `${model.label[0]}1.12.0`,
      TRAFO_CT_RATIO_NUMERATOR: 200,
      TRAFO_CT_RATIO_DENOMINATOR: 5,
      TRAFO_VT_RATIO_NUMERATOR: 1,
      TRAFO_VT_RATIO_DENOMINATOR: 1,
      NRG_CONVERSION_FACTOR_CO2: 0.233,
      NRG_CONVERSION_FACTOR_CURR: 0.28,
      POWER_FAIL_COUNTER: 4,
      POWER_OUTAGE_TIME: 3725,
      SYSTEM_STATUS_ERROR: 0,
      SYSTEM_STATUS_INFO: 0,
    };
    this.sample();
  }

  /** Takes a new measurement. Values hold until the next, so that one answer agrees with itself. */
  sample(): void {
    this.now = this.wallClock();
    this.registers.advance(this.now);
  }

  value(entry: Quantity): Decimal | string {
    const value = this.stored[entry.id] ?? this.energy(entry.id) ?? this.instantaneous(entry.id);
    if (typeof value === "string") return value;
    const exponent = exponentOf(entry);
    return { digits: Math.round(value / 10 ** exponent) + 0, exponent };
  }

  private energy(id: QuantityId): number | undefined {
    const [, kind, direction, part] = /^(ACTIVE|REACTIVE|APPARENT)_ENERGY_([A-Z]+)_(\w+)$/.exec(id) ?? [];
    if (!kind || !part) return undefined;
    // A counter shows whole steps of 0.01 kWh only.
    const counter = (way: "import" | "export") =>
      10 * Math.floor(this.registers.read(kind.toLowerCase() as keyof Triple, way, part) / 10);
    if (direction === "NET") return counter("import") - counter("export");
    return counter(direction === "IMPORT" ? "import" : "export");
  }

  private instantaneous(id: QuantityId): number {
    const { now } = this;
    const [, name, ...numbers] = /^(.+?)(?:_TOTAL|_L(\d)(?:_L(\d))?)?$/.exec(id) ?? [];
    const [phase, otherPhase] = numbers.map((number) => this.phases[Number(number) - 1]);
    const power = phase?.power(now) ?? sumTriples(this.phases.map((each) => each.power(now)));
    if (phase && otherPhase) {
      const other = otherPhase.voltage(now);
      return sumMagnitude([phase.voltage(now), { ...other, magnitude: -other.magnitude }]);
    }
    if (phase && name === "VOLTAGE") return phase.voltage(now).magnitude;
    if (phase && name === "CURRENT") return phase.current(now).magnitude;
    if (phase && name === "PHASE_ANGLE_VOLTAGE") return phase.voltage(now).degrees;
    if (phase && name === "PHASE_ANGLE_CURRENT") return phase.current(now).degrees;
    switch (name) {
      case "ACTIVE_POWER":
        return power.active;
      case "REACTIVE_POWER":
        return power.reactive;
      case "APPARENT_POWER":
        return power.apparent;
      case "POWER_FACTOR":
        return power.active / Math.abs(power.apparent);
      case "PHASE_ANGLE_POWER":
        return powerAngle(power);
      case "CURRENT_QUADRANT":
        return 1 + Math.floor(((powerAngle(power) + 360) % 360) / 90);
      case "CURRENT_NEUTRAL":
        return sumMagnitude(this.phases.map((each) => each.current(now)));
      case "FREQUENCY":
        return mainsFrequency(now);
      case "SYSTEM_STATUS_WARNING":
        return this.negativePowerFlags(power);
      default:
        throw new Error(`the simulator has no value for ${id}`);
    }
  }

  /** One bit for each measuring element, then one for the total. */
  private negativePowerFlags(total: Triple): number {
    const elements = this.phases.map((phase, index) => (phase.power(this.now).active < 0 ? 1 << index : 0));
    return elements.reduce((bits, bit) => bits | bit, total.active < 0 ? 8 : 0) << NEGATIVE_POWER_BIT;
  }
}
