// The board's sections of the config file. The gateway touches nothing of its machine that is not named here.
import { type Static, Type } from "@sinclair/typebox";
import { requireValid } from "../src/core/errors";
import { integerRange, oneOf, QuotedText, section } from "../src/core/schema";

const Line = integerRange(0, 511);
const Led = section({ line: Line, active_low: Type.Boolean(), device: QuotedText });
const Button = section({ line: Line, active_low: Type.Boolean(), pull: oneOf(["up", "down", "none"]) });

function matching(pattern: string, expected: string) {
  return Type.String({ pattern, trim: true, expected });
}

/** In the sections of the RS-485 buses. */
export const RS485_KEYS = {
  rs485: oneOf(["off", "rts-high", "rts-low"]),
  rs485_delay_before: integerRange(0, 100),
  rs485_delay_after: integerRange(0, 100),
};

export const BoardProfile = section({
  gpio: section({ chip: QuotedText }),
  leds: section({ a: Led, b: Led, c: Led }),
  buttons: section({ reset: Button, suppress: Button }),
  network: section({
    interface: matching("^\\w[\\w.-]{0,14}$", 'an interface name such as "eth0"'),
    resolv_conf: QuotedText,
  }),
  clock: section({
    set: Type.Boolean(),
    rtc: QuotedText,
    ntp: matching("^[\\w.-]+(:\\d{1,5})?$", "a host name or IPv4 address, with or without :port"),
  }),
  power: section({ reboot: Type.Boolean() }),
  watchdog: section({ device: QuotedText, timeout: integerRange(10, 600) }),
  firmware: section({
    public_key: matching("^[A-Za-z0-9+/]{43}=$", "the 44 characters of dist/signing-key.pub"),
    allow_downgrade: Type.Boolean(),
  }),
});

export type BoardProfile = Static<typeof BoardProfile>;
export type LedWiring = Static<typeof Led>;
export type ButtonWiring = Static<typeof Button>;
export type Rs485Wiring = Partial<{ [Key in keyof typeof RS485_KEYS]: Static<(typeof RS485_KEYS)[Key]> }>;

export const DEFAULT_GPIO_CHIP = "/dev/gpiochip0";

/** Each LED and button under its key in the file. */
export function panelItems({ leds = {}, buttons = {} }: BoardProfile): [string, LedWiring & ButtonWiring][] {
  return Object.entries({ leds, buttons }).flatMap(([group, items]) =>
    Object.entries(items).map(([name, wiring]): [string, LedWiring] => [`${group}.${name}`, wiring]),
  );
}

/** The rules between keys, which the schema cannot state. */
export function checkProfile(profile: BoardProfile): void {
  const users = new Map<number, string>();
  for (const [key, { line, device }] of panelItems(profile)) {
    const needs = key.startsWith("leds") ? "either a line or a device" : "a line";
    requireValid((line === undefined) !== (device === undefined), `${key} needs ${needs}`);
    if (line === undefined) continue;
    requireValid(!users.has(line), `${key} and ${users.get(line)} are both on line ${line}`);
    users.set(line, key);
  }
  const { clock = {}, network = {}, watchdog = {} } = profile;
  requireValid(clock.set || !(clock.rtc || clock.ntp), "clock.rtc and clock.ntp need clock.set = true");
  requireValid(network.interface || !network.resolv_conf, "network.resolv_conf needs network.interface");
  requireValid(watchdog.device || !watchdog.timeout, "watchdog.timeout needs watchdog.device");
}
