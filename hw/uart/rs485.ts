import { messageOf } from "../../src/core/errors";
import { requireIoctl } from "../libc";

/** The settings of a port that say how its transceiver switches direction. Delays are in milliseconds. */
export interface Rs485Wiring {
  rs485?: "off" | "rts-high" | "rts-low";
  rs485_delay_before?: number;
  rs485_delay_after?: number;
}

const TIOCSRS485 = 0x542f;
const ENABLED = 1;
const RTS_FLAGS = { "rts-high": 2, "rts-low": 4 };

/** Has the kernel switch the transceiver's direction by RTS. Only the kernel knows when the last bit has left. */
export function setDirectionControl(fd: number, wiring: Rs485Wiring): void {
  const { rs485 = "off", rs485_delay_before = 0, rs485_delay_after = 0 } = wiring;
  if (rs485 === "off") return;
  const flags = ENABLED | RTS_FLAGS[rs485];
  const settings = Uint32Array.of(flags, rs485_delay_before, rs485_delay_after, 0, 0, 0, 0, 0);
  try {
    requireIoctl(fd, TIOCSRS485, settings);
    // The kernel's driver writes back the settings that it accepted.
    if (((settings[0] ?? 0) & flags) !== flags) throw new Error("it dropped the setting");
  } catch (error) {
    const advice = 'use rs485 = "off" with a transceiver that turns by itself';
    throw new Error(`its driver cannot do rs485 = "${rs485}" (${messageOf(error)}); ${advice}`);
  }
}
