import { type IO_PORT_FUNCTIONS, NO_IO_PORT, type PulseOutput } from "../../model/catalogue/settings";
import type { Model } from "./model";

type PortFunction = (typeof IO_PORT_FUNCTIONS)[number];

/** What is wired to an input: a pulse this often, and this long. */
const PULSE_EVERY_MS = 600_000;
const PULSE_MS = 20_000;

export class Port {
  /** As last set by communication or by the calendar. */
  latch = 0;
  stored = 0;
  counter = 0;

  constructor(
    readonly number: number,
    public role: PortFunction,
  ) {}

  inputAt(epochMs: number): number {
    return Number(this.role === "input" && this.shifted(epochMs) % PULSE_EVERY_MS < PULSE_MS);
  }

  count(fromMs: number, toMs: number): void {
    const pulses = Math.floor(this.shifted(toMs) / PULSE_EVERY_MS) - Math.floor(this.shifted(fromMs) / PULSE_EVERY_MS);
    if (this.role !== "input" || pulses === 0) return;
    this.counter += pulses;
    this.stored = 1;
  }

  private shifted(epochMs: number): number {
    return epochMs + this.number * 70_000;
  }
}

export function portsOf({ ports, hasConfigurablePorts }: Model): Port[] {
  const roles: PortFunction[] = hasConfigurablePorts
    ? ["communication_out", "input", "input", "communication_out"]
    : ["communication_out", "communication_out", "input", "input"];
  return roles.slice(0, ports).map((role, index) => new Port(index + 1, role));
}

export function pulseOutputsOf({ ports }: Model): PulseOutput[] {
  return Array.from({ length: ports }, (_, energyType) => ({
    port: NO_IO_PORT,
    length: 100,
    frequency: 100,
    energyType,
  }));
}

/** A pulse output's frequency is taken as pulses per kWh. */
export function isPulsing({ length, frequency }: PulseOutput, wattHours: number, watts: number): boolean {
  const sinceLastPulseWh = wattHours % (1000 / frequency);
  return watts > 0 && (sinceLastPulseWh / watts) * 3_600_000 < length;
}
