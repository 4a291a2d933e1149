export const HOUR_MS = 3_600_000;

/** A daily swing, and quicker ones that make readings move while one watches. Together they stay under 1. */
const SWINGS = [
  { share: 0.45, periodMs: 24 * HOUR_MS, lagMs: 6 * HOUR_MS },
  { share: 0.2, periodMs: 47 * 60_000, lagMs: 0 },
  { share: 0.05, periodMs: 23_000, lagMs: 0 },
];

/** A rate that depends on the time alone, such as a power or a flow. */
export interface Load {
  readonly mean: number;
  at(epochMs: number): number;
  /** The integral of the rate over a time, in the rate's unit times hours. */
  integral(fromMs: number, toMs: number): number;
}

export function scaled(load: Load, factor: number): Load {
  return {
    mean: factor * load.mean,
    at: (epochMs) => factor * load.at(epochMs),
    integral: (fromMs, toMs) => factor * load.integral(fromMs, toMs),
  };
}

/**
 * A rate that swings around its mean and never changes sign. It depends on the time alone and has an exact
 * integral, so counters agree with rates, and carry on across restarts of the simulator.
 */
export class Wave implements Load {
  constructor(
    readonly mean: number,
    private readonly seed: number,
  ) {}

  at(epochMs: number): number {
    const swing = SWINGS.reduce((sum, each) => sum + each.share * Math.sin(this.angle(each, epochMs)), 0);
    return this.mean * (1 + swing);
  }

  integral(fromMs: number, toMs: number): number {
    const swingMs = SWINGS.reduce((sum, each) => {
      const change = Math.cos(this.angle(each, fromMs)) - Math.cos(this.angle(each, toMs));
      return sum + (each.share * each.periodMs * change) / (2 * Math.PI);
    }, 0);
    return (this.mean * (toMs - fromMs + swingMs)) / HOUR_MS;
  }

  private angle({ periodMs, lagMs }: (typeof SWINGS)[number], epochMs: number): number {
    const cycle = ((epochMs - lagMs) % periodMs) / periodMs;
    return 2 * Math.PI * cycle + (lagMs === 0 ? this.seed : 0);
  }
}

/** When the simulated meters' counters stood at zero. */
export const INSTALLED_AT = Date.UTC(2025, 0, 1);
