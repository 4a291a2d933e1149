import type { LineSettings } from "../../src/bus/transport";
import { systemReason } from "../../src/core/errors";
import type { Port } from "../../src/model/port";
import type { BoardProfile } from "../profile";

export type PortInUse = Port & { line: LineSettings };

/** The installation that `g13 doctor` examines. */
export interface Subject {
  data: string;
  host: string;
  port: number;
  /** Those of the config file, and those that were added in the browser. */
  ports: readonly PortInUse[];
  profile: BoardProfile;
  /** True if a gateway is running on this profile, and so holds its ports and lines. */
  isRunning: boolean;
  /** True if it is the profile that the systemd service runs. */
  isInstalled: boolean;
  /** True if the package manager updates the program. */
  isPackaged: boolean;
  /** The time zone that days are counted in. */
  zone: string;
  /** The gateway's name by mDNS. It has none before its first start. */
  localName?: string;
}

export interface Finding {
  /** The examined item's key in the profile. */
  item: string;
  found: string;
  /** Advice for the operator. It is present only if something is wrong. */
  fix?: string;
  /** True if the gateway can work with what is wrong, though worse. */
  isWarning?: boolean;
}

/** A fault that needs other advice than its item's usual one. */
export class Fault extends Error {
  constructor(
    message: string,
    readonly fix: string,
  ) {
    super(message);
  }
}

/** Examines one item. `examine` returns what it found, or throws, and then `fix` is the advice. */
export async function check(item: string, fix: string, examine: () => string | Promise<string>): Promise<Finding> {
  try {
    return { item, found: await examine() };
  } catch (error) {
    const path = error instanceof Error && "path" in error ? `${error.path}: ` : "";
    return { item, found: path + systemReason(error), fix: error instanceof Fault ? error.fix : fix };
  }
}
