import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import type { Led } from "../src/system/host";
import { GpioLine } from "./gpio";
import type { LedWiring } from "./profile";

const DIMMED_SHARE = 0.1;

export function maxBrightness(device: string): number {
  return Number(readFileSync(join(device, "max_brightness"), "utf8"));
}

/** An LED that the kernel drives. `device` is its folder in /sys/class/leds. */
function kernelLed(device: string): Led {
  const max = maxBrightness(device);
  const levels = { off: 0, dim: Math.ceil(max * DIMMED_SHARE), on: max };
  return { canDim: max > 1, set: (level) => writeFileSync(join(device, "brightness"), String(levels[level])) };
}

export function openLed(chip: string, wiring: LedWiring, parts: AsyncDisposableStack): Led {
  if (wiring.device === undefined) {
    const output = parts.adopt(new GpioLine(chip, wiring, "output"), (line) => line.close());
    return { canDim: false, set: (level) => output.set(level !== "off") };
  }
  const led = kernelLed(wiring.device);
  // Writing a brightness of 0 also removes the LED's kernel trigger.
  led.set("off");
  return led;
}
