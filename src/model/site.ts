// What a building has besides meters: the places where they measure, and who pays for those.
import type { Decimal } from "../core/decimal";

/** One meter's time at a metering point, in seconds since 1970. An absent end means as far as its readings reach. */
export interface Mounting {
  serial: string;
  since?: number;
  until?: number;
  /** What its consumption is multiplied by, for a transformer that it does not know of. */
  factor?: Decimal;
}

/** One part of a virtual point: another point's consumption times `share`, which is negative to subtract it. */
export interface Term {
  pointId: number;
  share: Decimal;
}

/** A place where something is measured. It has either mountings or, if it is virtual, a formula. */
export interface MeteringPoint {
  id: number;
  /** Only a virtual point has a name and location of its own. Any other has those of its last meter. */
  name?: string;
  location?: string;
  /** The id of the point that this one is a sub-meter of. */
  fedBy?: number;
  /** True for solar panels and the like, whose energy adds to that of the point that they are fed by. */
  isGenerator: boolean;
  /** Oldest first. */
  mountings: Mounting[];
  formula: Term[];
}

export interface Tenant {
  id: number;
  name: string;
  /** May have several lines. */
  address: string;
  email: string;
  /** The user who logs in as this tenant. */
  login: string | null;
}

/** A tenant's time at a point. Both dates count, and are days in the gateway's time zone such as 2027-01-31. */
export interface Tenancy {
  id: number;
  tenantId: number;
  pointId: number;
  from: string;
  /** Null while it lasts. */
  to: string | null;
}

/** What a medium costs from a date until its next price. Amounts are exact decimals as text, without VAT. */
export interface Price {
  id: number;
  medium: string;
  from: string;
  unitPrice: string;
  /** The unit prices of tariff 1 and on. Where one is null or absent, `unitPrice` holds. */
  tariffPrices: (string | null)[];
  /** For each metering point and calendar month. */
  standingCharge: string;
  vatPercent: string;
}
