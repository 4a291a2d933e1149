import { existsSync } from "node:fs";
import { systemCall } from "./libc";

const INIT_PID = 1;
/** SIGRTMIN+5, which asks systemd to reboot. */
const SYSTEMD_REBOOT_SIGNAL = 39;
/** SIGINT, which any other init takes for Ctrl-Alt-Del. */
const CTRL_ALT_DEL_SIGNAL = 2;

/** Asks init to reboot, so that services stop and disks are unmounted first. */
export function rebootMachine(): void {
  const signal = existsSync("/run/systemd/system") ? SYSTEMD_REBOOT_SIGNAL : CTRL_ALT_DEL_SIGNAL;
  systemCall(({ kill }) => kill(INIT_PID, signal));
}
