import { ELECTRICITY, type Medium } from "../../model/media";
import { MAX_SERIAL_LENGTH } from "../../model/registration";
import type { SenderAddress } from "../../model/telegrams";
import { UNNAMED } from "../listening/driver-parts";

const MAX_ID_LENGTH = 64;

export interface MainAddress extends SenderAddress {
  /** What shows the meter's kind, for a profile to match: its maker, its model or the name of its list. */
  marks?: string[];
  /** True for a meter that rides along with the main meter. */
  isRider?: boolean;
  /** True for a meter that sends only when it is asked. */
  isAsked?: boolean;
}

/** A long id keeps its end in the serial, which is where two meters differ. */
export function mainAddress(id: string | undefined, maker?: string, medium: Medium = ELECTRICITY): MainAddress {
  return { address: id?.slice(-MAX_ID_LENGTH) ?? UNNAMED, name: id?.slice(-MAX_SERIAL_LENGTH), medium, maker };
}
