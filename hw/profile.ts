// The board's sections of the config file. The gateway touches nothing of its machine that is not named here.
import { type Static, Type } from "@sinclair/typebox";
import { requireValid } from "../src/core/errors";
import { integerRange, oneOf, QuotedText, section } from "../src/core/schema";

const Line = integerRange(0, 511);
const Output = section({ line: Line, active_low: Type.Boolean() });
const Led = section({ line: Line, active_low: Type.Boolean(), device: QuotedText });
const Button = section({ line: Line, active_low: Type.Boolean(), pull: oneOf(["up", "down", "none"]) });

function textMatching(pattern: string, expected: string) {
  return Type.String({ pattern, trim: true, expected });
}

export const BoardProfile = section({
  gpio: section({ chip: QuotedText, bus_power: Output }),
  leds: section({ a: Led, b: Led, c: Led }),
  buttons: section({ reset: Button, suppress: Button }),
  network: section({
    interface: textMatching("^\\w[\\w.-]{0,14}$", 'an interface name such as "eth0"'),
    resolv_conf: QuotedText,
    mdns: Type.Boolean(),
  }),
  clock: section({
    set: Type.Boolean(),
    rtc: QuotedText,
    ntp: textMatching("^[\\w.-]+(:\\d{1,5})?$", "a host name or IPv4 address, with or without :port"),
  }),
  power: section({ reboot: Type.Boolean() }),
  watchdog: section({ device: QuotedText, timeout: integerRange(10, 600) }),
  firmware: section({
    public_key: textMatching("^[A-Za-z0-9+/]{43}=$", "the 44 characters of dist/signing-key.pub"),
    allow_downgrade: Type.Boolean(),
  }),
});

export type BoardProfile = Static<typeof BoardProfile>;
export type LedWiring = Static<typeof Led>;
export type ButtonWiring = Static<typeof Button>;

export const DEFAULT_GPIO_CHIP = "/dev/gpiochip0";
/**
 * Names a file that the service writes in place of `network.resolv_conf`, and that a unit outside its sandbox copies
 * there. The sandbox loses its write access to that file whenever another program replaces it by a rename.
 */
export const RESOLV_CONF_DRAFT_VARIABLE = "G13_RESOLV_CONF_DRAFT";

export interface PanelItem {
  kind: "led" | "button" | "power";
  /** The item's key in the config file, such as `leds.a`. */
  key: string;
  wiring: LedWiring & ButtonWiring;
}

/** The LEDs, the buttons and the bus's power switch that a profile names. */
export function panelItems({ leds = {}, buttons = {}, gpio = {} }: BoardProfile): PanelItem[] {
  const { bus_power: power } = gpio;
  return [
    ...Object.entries(leds).map(([name, wiring]): PanelItem => ({ kind: "led", key: `leds.${name}`, wiring })),
    ...Object.entries(buttons).map(([name, wiring]): PanelItem => ({ kind: "button", key: `buttons.${name}`, wiring })),
    ...(power ? [{ kind: "power", key: "gpio.bus_power", wiring: power } as const] : []),
  ];
}

/** Checks the rules between a profile's keys, which the schema cannot state. */
export function checkProfile(profile: BoardProfile): void {
  const keyByLine = new Map<number, string>();
  for (const { kind, key, wiring } of panelItems(profile)) {
    const { line, device } = wiring;
    const needs = kind === "led" ? "either a line or a device" : "a line";
    requireValid((line === undefined) !== (device === undefined), `${key} needs ${needs}`);
    if (line === undefined) continue;
    requireValid(!keyByLine.has(line), `${key} and ${keyByLine.get(line)} are both on line ${line}`);
    keyByLine.set(line, key);
  }
  const { clock = {}, network = {}, watchdog = {} } = profile;
  requireValid(clock.set || !(clock.rtc || clock.ntp), "clock.rtc and clock.ntp need clock.set = true");
  requireValid(network.interface || !network.resolv_conf, "network.resolv_conf needs network.interface");
  requireValid(watchdog.device || !watchdog.timeout, "watchdog.timeout needs watchdog.device");
}
