import { accessSync, constants, readdirSync } from "node:fs";
import { join } from "node:path";
import { CONSUMER, describeChip, GpioLine, lineHolder } from "../gpio";
import { maxBrightness } from "../leds";
import { DEFAULT_GPIO_CHIP, type PanelItem, panelItems } from "../profile";
import { check, Fault, type Finding, type Subject } from "./finding";

function examineLine(chip: string, { kind, wiring }: PanelItem, isRunning: boolean): string {
  const { line = 0 } = wiring;
  const { lineCount } = describeChip(chip);
  if (line >= lineCount) throw new Error(`${chip} has lines 0 to ${lineCount - 1}, and no line ${line}`);
  const holder = lineHolder(chip, line);
  if (holder === CONSUMER && isRunning) return `line ${line}, held by the running gateway`;
  if (holder) throw new Error(`line ${line} is held by ${holder}`);
  if (kind !== "button") return `line ${line} is free`;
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
  if (items.some(({ wiring }) => wiring.line !== undefined)) {
    const chips = readdirSync("/dev").filter((name) => name.startsWith("gpiochip"));
    yield await check("gpio.chip", `name a chip in /dev (there are: ${chips.join(", ") || "none"})`, () => {
      const { label, lineCount } = describeChip(chip);
      hasChip = true;
      return `${chip} is ${label}, with ${lineCount} lines`;
    });
  }
  for (const item of items) {
    const { key } = item;
    const { device } = item.wiring;
    if (device !== undefined) {
      yield await check(key, "name a folder of /sys/class/leds, and run as root", () => {
        accessSync(join(device, "brightness"), constants.W_OK);
        return `${device}, with ${maxBrightness(device)} steps of brightness`;
      });
    } else if (hasChip) yield await check(key, "choose another line", () => examineLine(chip, item, isRunning));
  }
}
