import type { Medium } from "../../model/media";
import type { MeterAddress } from "../../model/registration";

export interface ZigbeeAddress extends MeterAddress {
  /** The meter's radio address, in 16 hex digits. */
  address: string;
  clusters: readonly number[];
  medium: Medium;
  /** `name` is the serial that the meter gives, or else its radio address. */
  identity: { name: string; manufacturer?: string; model?: string };
}
