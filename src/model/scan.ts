import type { Settings } from "./port";

/**
 * - `range` and `list`: the addresses that are named.
 * - `primary`: every address, or on an infrared port the one meter in front of it.
 * - `secondary`: a search by meter number.
 * - `join`: wireless meters are let into the network.
 * - `listen`: meters are listed once they have been heard, so a scan has little or nothing to do.
 */
export type ScanMode = "range" | "list" | "primary" | "secondary" | "join" | "listen";

/** How a driver can scan. The API's schema and the web form are both made from this. */
export interface ScanAbilities {
  /** The usual one first. */
  modes: readonly [ScanMode, ...ScanMode[]];
  /** The addresses that there are, or for `join` how many meters may. */
  limits: { min: number; max: number };
  /** The range that the web form begins with. */
  usual: { start: number; end: number };
  /** The keys of the driver's `meterSchema` that a scan talks with. */
  settings: readonly string[];
}

/** Which addresses a scan tries. */
export type ScanScope =
  | { mode: "addresses"; addresses: readonly number[] }
  | { mode: "primary" }
  /** `id` has eight digits, of which F matches any. */
  | { mode: "secondary"; id?: string }
  | { mode: "join"; count: number };

export interface ScanPlan<Options = Settings> {
  scope: ScanScope;
  /** What the scan talks with. The meters that it finds keep them. */
  options: Options;
}
