import { systemReason } from "../../src/core/errors";
import type { BoardProfile, Rs485Wiring } from "../profile";

/** What there is to examine. */
export interface Subject {
  data: string;
  host: string;
  port: number;
  buses: { name: string; port: string; wiring: Rs485Wiring }[];
  profile: BoardProfile;
  /** A gateway is running on this profile, and so holds its ports and lines. */
  isRunning: boolean;
}

export interface Finding {
  /** The key in the profile. */
  item: string;
  found: string;
  /** Only where something is wrong. */
  fix?: string;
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

/** `look` returns what it found, or throws. */
export async function check(item: string, fix: string, look: () => string | Promise<string>): Promise<Finding> {
  try {
    return { item, found: await look() };
  } catch (error) {
    const path = error instanceof Error && "path" in error ? `${error.path}: ` : "";
    return { item, found: path + systemReason(error), fix: error instanceof Fault ? error.fix : fix };
  }
}
