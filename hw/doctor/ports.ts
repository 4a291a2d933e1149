import { existsSync, statSync } from "node:fs";
import { isUrl, transportSource } from "../uart/transport-source";
import { deviceNumberOf } from "../uart/tty-check";
import { BusyError } from "../uart/uart";
import { check, Fault, type Finding, type PortInUse, type Subject } from "./finding";
import type { Machine } from "./machine";

const MINI_UART_DRIVER = "bcm2835-aux-uart";
const CONSOLE_ADVICE =
  "take its console= out of the kernel's command line, and reboot; on a Raspberry Pi: raspi-config, Interface Options, Serial Port";
const MINI_UART_ADVICE =
  "use a USB adapter, or put a full UART on pins 8 and 10 with dtoverlay=disable-bt in config.txt and name /dev/ttyAMA0";

/** What keeps the tty with this device number, such as 204:64, from carrying a bus although it opens. */
export function findTtyFault(machine: Machine, address: string, deviceNumber: string): Fault | undefined {
  const consoles = machine.read("/proc/consoles").split("\n");
  if (consoles.some((line) => line.trim().endsWith(` ${deviceNumber}`)))
    return new Fault(`${address} is the kernel's console`, CONSOLE_ADVICE);
  if (machine.driversAbove(`/sys/dev/char/${deviceNumber}`).includes(MINI_UART_DRIVER))
    return new Fault(`${address} is the mini UART, which has no parity and no steady baud rate`, MINI_UART_ADVICE);
  return undefined;
}

/** The service's own user reaches serial devices only through the group dialout. */
function requireOpenToService(machine: Machine, address: string): void {
  const { gid, mode } = statSync(address);
  const dialout = Number(/^dialout:[^:]*:(\d+):/m.exec(machine.read("/etc/group"))?.[1]);
  const isOpenToIt = (mode & 0o006) === 0o006 || (gid === dialout && (mode & 0o060) === 0o060);
  if (!isOpenToIt)
    throw new Fault(`the user g13 may not open ${address}`, 'give it GROUP="dialout", MODE="0660" by a udev rule');
}

function requireUsableTty(machine: Machine, address: string, { isInstalled }: Subject): void {
  const fault = findTtyFault(machine, address, deviceNumberOf(statSync(address)));
  if (fault) throw fault;
  const [holder] = machine.othersHolding(address);
  if (holder)
    throw new Fault(`${holder} has ${address} open`, "stop it; a getty with: systemctl mask --now serial-getty@NAME");
  if (isInstalled && machine.systemdProperty("User", "g13") === "g13") requireOpenToService(machine, address);
}

async function lookAtPort(machine: Machine, { address, settings, line }: PortInUse, subject: Subject): Promise<string> {
  if (isUrl(address) && subject.isRunning) return `${address} is not tried while the gateway runs`;
  if (!isUrl(address) && existsSync(address)) requireUsableTty(machine, address, subject);
  try {
    const opened = await transportSource(address, settings).open(line, { received() {}, lost() {} });
    await opened.close();
    return isUrl(address) ? `${address} opens` : `${address} opens at ${line.baudRate} baud, parity ${line.parity}`;
  } catch (error) {
    if (subject.isRunning && error instanceof BusyError) return `${address}, held by the running gateway`;
    throw error;
  }
}

/** True if udev has told ModemManager to keep off a tty. */
function isHiddenFromModemManager(machine: Machine, address: string): boolean {
  if (!existsSync(address)) return false;
  return /^E:ID_MM_(DEVICE|PORT)_IGNORE=1$/m.test(machine.read(`/run/udev/data/c${deviceNumberOf(statSync(address))}`));
}

/** Programs that take a USB adapter when it is plugged in. With no port yet, one is likely to come. */
export function findAdapterThieves(machine: Machine, ports: readonly PortInUse[]): Finding[] {
  const ttys = ports.map(({ address }) => address).filter((address) => !isUrl(address));
  if (ports.length > 0 && ttys.length === 0) return [];
  const findings: Finding[] = [];
  const hasModemManager = machine.isRunning("ModemManager") || machine.isEnabled("ModemManager.service");
  const areAllHidden = ttys.length > 0 && ttys.every((address) => isHiddenFromModemManager(machine, address));
  if (hasModemManager && !areAllHidden) {
    findings.push({
      item: "ModemManager",
      found: "it sends modem commands to serial adapters, and keeps them busy meanwhile",
      fix: 'systemctl mask --now ModemManager; or if there is a modem, give the adapters ENV{ID_MM_DEVICE_IGNORE}="1" by udev',
    });
  }
  const udevRules = ["/usr/lib/udev/rules.d", "/lib/udev/rules.d"].flatMap((folder) => machine.list(folder));
  if (machine.isRunning("brltty") || udevRules.some((path) => path.includes("brltty"))) {
    findings.push({
      item: "brltty",
      found: "it takes some CH340, CP210x and FTDI adapters for braille displays",
      fix: "unless somebody here reads braille: apt purge brltty",
    });
  }
  return findings;
}

export async function* examinePorts(machine: Machine, subject: Subject): AsyncGenerator<Finding> {
  const advice = "check its name (ls /dev/serial/by-id /dev/tty*) and its settings";
  for (const port of subject.ports)
    yield await check(`${port.id}.port`, advice, () => lookAtPort(machine, port, subject));
  yield* findAdapterThieves(machine, subject.ports);
}
