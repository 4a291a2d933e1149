import { existsSync, readdirSync, readFileSync, readlinkSync, realpathSync, statSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { unlessAbsent } from "../unless-absent";

const COMMAND_TIMEOUT_MS = 30_000;

/** Looks at a machine without changing it. What is missing, or hidden from this user, counts as absent. */
export class Machine {
  /** `root` is where its /proc, /sys, /run and /etc are. */
  constructor(private readonly root = "/") {}

  has(path: string): boolean {
    return existsSync(join(this.root, path));
  }

  read(path: string): string {
    return unlessAbsent(() => readFileSync(join(this.root, path), "utf8")) ?? "";
  }

  /** The paths of what is in a folder. */
  list(folder: string): string[] {
    const names = unlessAbsent(() => readdirSync(join(this.root, folder))) ?? [];
    return names.sort().map((name) => join(folder, name));
  }

  /** The last part of what a link leads to. */
  linkName(path: string): string | undefined {
    return unlessAbsent(() => basename(readlinkSync(join(this.root, path))));
  }

  /** The drivers of a device in sysfs and of those that it hangs on. How many lie above a tty differs by kernel. */
  driversAbove(path: string): string[] {
    const drivers: string[] = [];
    for (
      let folder = unlessAbsent(() => realpathSync(join(this.root, path))) ?? "/";
      folder !== "/";
      folder = dirname(folder)
    ) {
      const link = join(folder, "driver");
      if (existsSync(link)) drivers.push(basename(readlinkSync(link)));
    }
    return drivers;
  }

  isRunning(program: string): boolean {
    return this.processFolders().some((folder) => this.nameOf(folder) === program);
  }

  /** True if a systemd service starts at boot. */
  isEnabled(service: string): boolean {
    const isMasked = this.linkName(`/etc/systemd/system/${service}`) === "null";
    return !isMasked && this.linkName(`/etc/systemd/system/multi-user.target.wants/${service}`) !== undefined;
  }

  /** The names of the programs that have a device open, apart from g13. */
  othersHolding(device: string): string[] {
    const number = unlessAbsent(() => statSync(device).rdev);
    if (!number) return [];
    const isDevice = (path: string) => unlessAbsent(() => statSync(join(this.root, path)).rdev) === number;
    const others = this.processFolders().filter(
      (folder) => !["g13", this.nameOf("/proc/self")].includes(this.nameOf(folder)),
    );
    return others.filter((folder) => this.list(`${folder}/fd`).some(isDevice)).map((folder) => this.nameOf(folder));
  }

  /** A property of a unit, or with none, of systemd itself. Undefined where systemd is not running. */
  systemdProperty(name: string, unit?: string): string | undefined {
    if (!this.has("/run/systemd/system")) return undefined;
    return this.outputOf("systemctl", "show", "--value", `--property=${name}`, ...(unit ? [unit] : []));
  }

  /** What a program that changes nothing prints. */
  outputOf(...command: string[]): string | undefined {
    return unlessAbsent(() => Bun.spawnSync(command, { timeout: COMMAND_TIMEOUT_MS }).stdout.toString().trim());
  }

  private processFolders(): string[] {
    return this.list("/proc").filter((path) => /^\/proc\/\d+$/.test(path));
  }

  private nameOf(processFolder: string): string {
    return this.read(`${processFolder}/comm`).trim();
  }
}
