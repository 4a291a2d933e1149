import type { Timers } from "../../core/timers";
import type { Led, LedLevel } from "../host";

/** For each pattern, the milliseconds that the LED is lit and then dark. */
const RHYTHMS = { steady: [3000, 0], slow: [500, 500], fast: [100, 100] } as const;
/** An LED that is only on or off is dimmed by cutting its lit time to this. Software PWM would cost a board too much. */
const DIMMED_FLASH_MS = 20;

export type Pattern = "off" | keyof typeof RHYTHMS;

/** Shows a pattern on an LED. A steady or dark one needs no timer. */
export class Lamp {
  private shown = "";
  private cancel = () => {};

  constructor(
    private readonly led: Led,
    private readonly timers: Timers,
    private readonly onError: (error: unknown) => void,
  ) {}

  show(pattern: Pattern, isDimmed = false): void {
    if (this.shown === `${pattern} ${isDimmed}`) return;
    this.shown = `${pattern} ${isDimmed}`;
    this.cancel();
    if (pattern === "off") this.set("off");
    else {
      const [litMs, darkMs] = RHYTHMS[pattern];
      if (isDimmed && !this.led.canDim) this.cycle("on", DIMMED_FLASH_MS, litMs + darkMs - DIMMED_FLASH_MS);
      else this.cycle(isDimmed ? "dim" : "on", litMs, darkMs);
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
      this.onError(error);
    }
  }
}
