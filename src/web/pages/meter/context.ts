import type { Capability } from "../../../model/catalogue/parameters";
import type { Meter } from "../../live";

export type Can = Record<"read" | "reset" | "write", (...anyOf: Capability[]) => boolean>;

/** What each of a meter's pages is given. */
export interface MeterProps {
  meter: Meter;
  params: { serial: string };
  /** What the meter supports and this user may do. */
  can: Can;
  /** What the meter would let a user with all rights write, and so the settings that can be read. */
  hasSettings: Can["write"];
  /** What follows the page's own name in the address. */
  rest: string[];
}
