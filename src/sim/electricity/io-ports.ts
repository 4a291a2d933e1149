import { type IoPortNumber, ioPortQuantities, type QuantityId } from "../../model/catalogue/quantities";
import { type IO_PORT_FUNCTIONS, NO_IO_PORT, type PulseOutput } from "../../model/catalogue/settings";
import type { Model } from "./model";

type IoPortFunction = (typeof IO_PORT_FUNCTIONS)[number];

/** What is wired to an input: a pulse this often, and this long. */
const PULSE_EVERY_MS = 600_000;
const PULSE_MS = 20_000;

/** One of a meter's inputs and outputs. */
export class IoPort {
  readonly quantityIds: ReturnType<typeof ioPortQuantities>;
  /** The output's state, as last set by communication or by the tariff calendar. */
  latch = 0;
  /** The input's stored state: 1 if it has had a pulse since this was last cleared. */
  stored = 0;
  /** The count of the input's pulses. */
  counter = 0;

  constructor(
    readonly number: IoPortNumber,
    public role: IoPortFunction,
  ) {
    this.quantityIds = ioPortQuantities(number);
  }

  /** Switches the output, or clears the input's stored state or counter. Returns false if the role forbids that. */
  tryWrite(id: QuantityId, value: number): boolean {
    const { output, stored, counter } = this.quantityIds;
    const isClearingInput = this.role === "input" && value === 0;
    if (id === output && this.role === "communication_out" && value <= 1) this.latch = value;
    else if (id === stored && isClearingInput) this.stored = 0;
    else if (id === counter && isClearingInput) this.counter = 0;
    else return false;
    return true;
  }

  inputAt(epochMs: number): number {
    return Number(this.role === "input" && this.shifted(epochMs) % PULSE_EVERY_MS < PULSE_MS);
  }

  count(fromMs: number, toMs: number): void {
    const pulses = Math.floor(this.shifted(toMs) / PULSE_EVERY_MS) - Math.floor(this.shifted(fromMs) / PULSE_EVERY_MS);
    if (this.role !== "input" || pulses === 0) return;
    this.counter += pulses;
    this.stored = 1;
  }

  /** A time moved by the port's own offset, so that the inputs do not pulse together. */
  private shifted(epochMs: number): number {
    return epochMs + this.number * 70_000;
  }
}

export function ioPortsOf({ ioPortCount, hasConfigurableIoPorts }: Model): IoPort[] {
  const roles: IoPortFunction[] = hasConfigurableIoPorts
    ? ["communication_out", "input", "input", "communication_out"]
    : ["communication_out", "communication_out", "input", "input"];
  return roles.slice(0, ioPortCount).map((role, index) => new IoPort((index + 1) as IoPortNumber, role));
}

export function pulseOutputsOf({ ioPortCount }: Model): PulseOutput[] {
  return Array.from({ length: ioPortCount }, (_, energyType) => ({
    port: NO_IO_PORT,
    length: 100,
    frequency: 100,
    energyType,
  }));
}

/** True while a pulse output is in a pulse. Its frequency is taken as pulses per kWh. */
export function isPulsing({ length, frequency }: PulseOutput, wattHours: number, watts: number): boolean {
  const sinceLastPulseWh = wattHours % (1000 / frequency);
  return watts > 0 && (sinceLastPulseWh / watts) * 3_600_000 < length;
}
