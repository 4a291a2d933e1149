import type { ComponentType } from "preact";
import type { Capability } from "../../../model/catalogue/parameters";
import type { Meter } from "../../live";

/** For each kind of access, a test of whether a meter offers it for any of some capabilities. */
export type Can = Record<"read" | "reset" | "write", (...anyOf: Capability[]) => boolean>;

/** What each of a meter's pages is given. */
export interface MeterProps {
  meter: Meter;
  params: { serial: string };
  /** What the meter supports and this user may do. */
  can: Can;
  /** Of that, what the gateway would refuse, since it goes through a code that no document confirms. */
  isLocked: Pick<Can, "reset" | "write">;
  /** What the meter would let a user with all rights write, and so the settings that can be read. */
  hasSettings: Can["write"];
  /** The parts of the route that follow the page's own name. */
  rest: string[];
}

/** One of the tabs of a meter's page, or of its settings. */
export interface MeterSubpage {
  /** The page's part of the route. */
  name: string;
  label: string;
  Content: ComponentType<MeterProps>;
  isShown(props: MeterProps): boolean;
}
