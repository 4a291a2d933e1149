// The line settings that a scan tries for a meter of which nothing is known.
import type { EqAccess, EqBusSettings } from "./settings";

/** What differs from the port's settings. */
export type LineChoice = Partial<Pick<EqAccess, "baudRate" | "parity" | "addressSize">>;

/** Every baud rate that an EQ bus port can have, the commonest first. */
const USUAL_BAUD_RATES = [9600, 19200, 500000, 115200, 38400, 57600, 4800, 2400, 125000, 230400, 460800, 1200, 300];

/** The port's own settings come first. What the scan was `given` is not varied. */
export function usualLineChoices(settings: EqBusSettings, given: Partial<EqAccess>): LineChoice[] {
  const others = <Key extends keyof LineChoice>(key: Key, values: readonly EqAccess[Key][]): LineChoice[] => [
    {},
    ...(key in given ? [] : values.filter((value) => value !== settings[key]).map((value) => ({ [key]: value }))),
  ];
  // In mode E the meter names the rate itself.
  const isOptical = settings.opening === "mode-e";
  const rates = others("baudRate", isOptical ? [] : USUAL_BAUD_RATES);
  const parities = others("parity", isOptical ? [] : ["none", "even"]);
  const sizes = others("addressSize", [0, 4, 1]);
  return parities.flatMap((parity) => rates.flatMap((rate) => sizes.map((size) => ({ ...parity, ...rate, ...size }))));
}
