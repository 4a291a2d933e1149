import { messageOf, systemReason } from "../src/core/errors";
import type { Log } from "../src/core/log";
import { systemTimers } from "../src/core/timers";
import type { Board } from "../src/system/host";
import { openButton } from "./buttons";
import { bootId, isKernelClockSynchronised, keepsTime, setSystemClock } from "./clock";
import { GpioLine } from "./gpio";
import { openLed } from "./leds";
import { macAddressOf } from "./network/addresses";
import { ManagedInterface } from "./network/interface";
import { followNtp } from "./ntp";
import { type BoardProfile, DEFAULT_GPIO_CHIP } from "./profile";
import { rebootMachine } from "./reboot";
import { HardwareWatchdog } from "./watchdog";

const DEFAULT_WATCHDOG_SECONDS = 60;

/** Opens what the profile names. A part that fails is logged and left out: meters matter more than an LED. */
export function openBoard(profile: BoardProfile, log: Log): Board {
  const { gpio, network, clock, watchdog } = profile;
  const chip = gpio?.chip ?? DEFAULT_GPIO_CHIP;
  const parts = new AsyncDisposableStack();
  const openOrWarn = <Part>(key: string, open: () => Part) => {
    try {
      return open();
    } catch (error) {
      log.warn(`${key} is out of use: ${systemReason(error)}; see "g13 doctor"`);
      return undefined;
    }
  };
  const openGroup = <Wiring, Part>(group: string, items: Record<string, Wiring>, open: (wiring: Wiring) => Part) =>
    Object.fromEntries(
      Object.entries(items).map(([name, wiring]) => [name, openOrWarn(`${group}.${name}`, () => open(wiring))]),
    );

  const board: Board = {
    leds: openGroup("leds", profile.leds ?? {}, (wiring) => openLed(chip, wiring, parts)),
    buttons: openGroup("buttons", profile.buttons ?? {}, (wiring) => openButton(chip, wiring, parts)),
    isClockSynchronised: isKernelClockSynchronised,
    bootId,
    keepsTime,
    close: () =>
      parts.disposeAsync().catch((error) => log.error(`letting go of the board failed: ${messageOf(error)}`)),
  };
  const busPower = gpio?.bus_power;
  if (busPower) {
    openOrWarn("gpio.bus_power", () =>
      parts.adopt(new GpioLine(chip, busPower, "output"), (line) => line.close()).set(true),
    );
  }
  if (network?.interface) {
    const name = network.interface;
    board.network = parts.adopt(new ManagedInterface(name, network.resolv_conf, log), (managed) => managed.close());
    board.macAddress = () => openOrWarn("network.interface", () => macAddressOf(name));
  }
  if (network?.mdns) {
    board.answerForName = async (server) => (await import("./network/mdns")).answerForName(server, log);
  }
  if (clock?.set) {
    const set = (epochMs: number) => setSystemClock(epochMs, clock.rtc);
    board.setClock = async (epochMs) => set(epochMs);
    board.timeServer = clock.ntp;
    if (clock.ntp) {
      const follower = followNtp(clock.ntp, set, systemTimers, log);
      parts.defer(follower.stop);
      // The kernel knows nothing of our own NTP client.
      board.isClockSynchronised = follower.isSynchronised;
    }
  }
  if (profile.power?.reboot) board.rebootMachine = rebootMachine;
  if (watchdog?.device) {
    const device = new HardwareWatchdog(watchdog.device, watchdog.timeout ?? DEFAULT_WATCHDOG_SECONDS, log);
    parts.defer(() => device.close());
    board.feedWatchdog = () => device.feed();
  }
  return board;
}
