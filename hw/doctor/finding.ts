import { systemReason } from "../../src/core/errors";
import type { Port } from "../../src/model/port";
import type { BoardProfile } from "../profile";

/** The installation that `g13 doctor` examines. */
export interface Subject {
  data: string;
  host: string;
  port: number;
  ports: readonly Port[];
  profile: BoardProfile;
  /** True if a gateway is running on this profile, and so holds its ports and lines. */
  isRunning: boolean;
}

export interface Finding {
  /** The examined item's key in the profile. */
  item: string;
  found: string;
  /** Advice for the operator. It is present only if something is wrong. */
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

/** Examines one item. `examine` returns what it found, or throws, and then `fix` is the advice. */
export async function check(item: string, fix: string, examine: () => string | Promise<string>): Promise<Finding> {
  try {
    return { item, found: await examine() };
  } catch (error) {
    const path = error instanceof Error && "path" in error ? `${error.path}: ` : "";
    return { item, found: path + systemReason(error), fix: error instanceof Fault ? error.fix : fix };
  }
}
