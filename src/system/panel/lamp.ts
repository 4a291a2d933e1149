import type { Timers } from "../../core/timers";
import type { Led, LedLevel } from "../host";

/** Milliseconds lit, and then dark. */
const RHYTHMS = { steady: [3000, 0], slow: [500, 500], fast: [100, 100] } as const;
/** An LED that is only on or off is dimmed by cutting its lit time to this. Software PWM would cost a board too much. */
const GLIMPSE_MS = 20;

export type Pattern = "off" | keyof typeof RHYTHMS;

/** Shows a pattern on an LED. A steady or dark one needs no timer. */
export class Lamp {
  private shown = "";
  private cancel = () => {};

  constructor(
    private readonly led: Led,
    private readonly timers: Timers,
    private readonly failed: (error: unknown) => void,
  ) {}

  show(pattern: Pattern, isDimmed = false): void {
    if (this.shown === `${pattern} ${isDimmed}`) return;
    this.shown = `${pattern} ${isDimmed}`;
    this.cancel();
    if (pattern === "off") this.set("off");
    else {
      const [lit, dark] = RHYTHMS[pattern];
      if (isDimmed && !this.led.canDim) this.cycle("on", GLIMPSE_MS, lit + dark - GLIMPSE_MS);
      else this.cycle(isDimmed ? "dim" : "on", lit, dark);
    }
  }

  private cycle(level: LedLevel, litMs: number, darkMs: number): void {
    this.set(level);
    if (darkMs === 0) return;
    this.cancel = this.timers.after(litMs, () => {
      this.set("off");
      this.cancel = this.timers.after(darkMs, () => this.cycle(level, litMs, darkMs));
    });
  }

  private set(level: LedLevel): void {
    try {
      this.led.set(level);
    } catch (error) {
      this.failed(error);
    }
  }
}
