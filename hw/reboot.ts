import { existsSync } from "node:fs";
import { systemCall } from "./libc";

const INIT = 1;
const SYSTEMD_REBOOT = 39;
const CTRL_ALT_DEL = 2;

/** Init does it, so that services stop and disks are unmounted first. */
export function rebootMachine(): void {
  systemCall(({ kill }) => kill(INIT, existsSync("/run/systemd/system") ? SYSTEMD_REBOOT : CTRL_ALT_DEL));
}
