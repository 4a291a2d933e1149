import { accessSync, constants, readdirSync } from "node:fs";
import { join } from "node:path";
import { CONSUMER, describeChip, GpioLine, lineHolder } from "../gpio";
import { maxBrightness } from "../leds";
import { type ButtonWiring, DEFAULT_GPIO_CHIP, panelItems } from "../profile";
import { check, Fault, type Finding, type Subject } from "./finding";

function lookAtLine(chip: string, key: string, wiring: ButtonWiring, isRunning: boolean): string {
  const { line = 0 } = wiring;
  const { lineCount } = describeChip(chip);
  if (line >= lineCount) throw new Error(`${chip} has lines 0 to ${lineCount - 1}, and no line ${line}`);
  const holder = lineHolder(chip, line);
  if (holder === CONSUMER && isRunning) return `line ${line}, held by the running gateway`;
  if (holder) throw new Error(`line ${line} is held by ${holder}`);
  if (key.startsWith("leds")) return `line ${line} is free`;
  const input = new GpioLine(chip, wiring, "input");
  const isPressed = input.get();
  input.close();
  if (isPressed)
    throw new Fault(`line ${line} reads as pressed`, "if nobody is pressing it, change active_low or pull");
  return `line ${line} reads as released`;
}

export async function* examinePanel({ profile, isRunning }: Subject): AsyncGenerator<Finding> {
  const chip = profile.gpio?.chip ?? DEFAULT_GPIO_CHIP;
  const items = panelItems(profile);
  let hasChip = false;
  if (items.some(([, { line }]) => line !== undefined)) {
    const chips = readdirSync("/dev").filter((name) => name.startsWith("gpiochip"));
    yield await check("gpio.chip", `name a chip in /dev (there are: ${chips.join(", ") || "none"})`, () => {
      const { label, lineCount } = describeChip(chip);
      hasChip = true;
      return `${chip} is ${label}, with ${lineCount} lines`;
    });
  }
  for (const [key, wiring] of items) {
    const { device } = wiring;
    if (device !== undefined) {
      yield await check(key, "name a folder of /sys/class/leds, and run as root", () => {
        accessSync(join(device, "brightness"), constants.W_OK);
        return `${device}, with ${maxBrightness(device)} steps of brightness`;
      });
    } else if (hasChip) yield await check(key, "choose another line", () => lookAtLine(chip, key, wiring, isRunning));
  }
}
