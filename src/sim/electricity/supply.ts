import { type Load, Wave } from "../wave";

export interface PhaseLoad {
  /** The mean active power. It is negative for generation. */
  watts: number;
  /** How far the current lags the voltage, in degrees. */
  lag: number;
  /** Takes the place of the usual swing around `watts`. */
  shape?: Load;
  /** True if no voltage reaches the meter. */
  isDead?: boolean;
  /** The phase that it is really on, from 0, if not its own. */
  mains?: number;
}

/** Power in W, var and VA, or energy in Wh, varh and VAh. The apparent value has the sign of the active one. */
export interface PowerTriple {
  active: number;
  reactive: number;
  apparent: number;
}

export interface Phasor {
  magnitude: number;
  degrees: number;
}

const RADIANS = Math.PI / 180;
/** Each phase's voltage angle. A lag is positive: a real A41 gives a negative current angle for a capacitive load. */
const VOLTAGE_ANGLES = [0, 120, -120];

export function sumTriples(triples: readonly PowerTriple[]): PowerTriple {
  const sum = (kind: keyof PowerTriple) => triples.reduce((total, triple) => total + triple[kind], 0);
  return { active: sum("active"), reactive: sum("reactive"), apparent: sum("apparent") };
}

export function sumMagnitude(phasors: readonly Phasor[]): number {
  const along = (project: (angle: number) => number) =>
    phasors.reduce((sum, { magnitude, degrees }) => sum + magnitude * project(degrees * RADIANS), 0);
  return Math.hypot(along(Math.cos), along(Math.sin));
}

export function powerAngle({ active, reactive }: PowerTriple): number {
  return Math.atan2(reactive, active) / RADIANS;
}

/** One phase of the mains with a load on it. */
export class Phase {
  /** The factors by which the meter misreads the true values while its ratios differ from the transformers'. */
  readonly gains = { current: 1, voltage: 1 };
  private readonly load: Load;

  constructor(
    private readonly index: number,
    private readonly spec: PhaseLoad,
    seed: number,
  ) {
    this.load = spec.shape ?? new Wave(spec.watts, seed + 2 * index);
  }

  power(epochMs: number): PowerTriple {
    return this.withReactive(this.load.at(epochMs));
  }

  energy(fromMs: number, toMs: number): PowerTriple {
    return this.withReactive(this.load.integral(fromMs, toMs));
  }

  /** The phase's voltage, which sags a little under load. */
  voltage(epochMs: number): Phasor {
    const { isDead, mains = this.index } = this.spec;
    const magnitude = isDead ? 0 : 233.5 + 0.4 * this.index - (2.5 * this.load.at(epochMs)) / this.load.mean;
    return { magnitude: magnitude * this.gains.voltage, degrees: VOLTAGE_ANGLES[mains] ?? 0 };
  }

  current(epochMs: number): Phasor {
    const voltage = this.voltage(epochMs);
    const power = this.power(epochMs);
    const degrees = ((voltage.degrees + powerAngle(power) + 540) % 360) - 180;
    return { magnitude: this.spec.isDead ? 0 : Math.abs(power.apparent) / voltage.magnitude, degrees };
  }

  private withReactive(trueActive: number): PowerTriple {
    const active = (this.spec.isDead ? 0 : trueActive) * this.gains.current * this.gains.voltage;
    const lag = this.spec.lag * RADIANS;
    return { active, reactive: Math.abs(active) * Math.tan(lag), apparent: active / Math.cos(lag) };
  }
}

export function mainsFrequency(epochMs: number): number {
  return 50 + 0.03 * Math.sin(epochMs / 17_000);
}
