import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import type { Led } from "../src/system/host";
import { GpioLine } from "./gpio";
import type { LedWiring } from "./profile";

const DIMMED_SHARE = 0.1;

export function maxBrightness(device: string): number {
  return Number(readFileSync(join(device, "max_brightness"), "utf8"));
}

/** A folder of /sys/class/leds. */
function kernelLed(device: string): Led {
  const most = maxBrightness(device);
  const levels = { off: 0, dim: Math.ceil(most * DIMMED_SHARE), on: most };
  return { canDim: most > 1, set: (level) => writeFileSync(join(device, "brightness"), String(levels[level])) };
}

export function openLed(chip: string, wiring: LedWiring, parts: AsyncDisposableStack): Led {
  if (wiring.device === undefined) {
    const output = parts.adopt(new GpioLine(chip, wiring, "output"), (held) => held.close());
    return { canDim: false, set: (level) => output.set(level !== "off") };
  }
  const led = kernelLed(wiring.device);
  // This also ends any trigger that the kernel has on it.
  led.set("off");
  return led;
}
