/** What a symptom is about. "values" is for readings that cannot be right, or cannot be billed from. */
export const SYMPTOM_KINDS = ["wiring", "flag", "values", "leak"] as const;

/** The key of the symptom of a meter whose sub-meters count more than it does. */
export const SUB_METER_EXCESS = "sub-meters";

/** How far two sound meters may differ on one flow: a share for their errors, and some steps for their resolution. */
export const METER_TOLERANCE = { share: 0.05, steps: 2 };

/** Something that is wrong with a meter that answers. */
export interface Symptom {
  /** The same whenever this is found again, so that accepting it lasts. */
  key: string;
  kind: (typeof SYMPTOM_KINDS)[number];
  /** What is wrong, as a clause. */
  headline: string;
  /** What to do, as a clause. */
  advice: string;
}

/** What one rule has found. A rule that cannot tell just now gives no verdict, and its last one stands. */
export interface Verdict {
  rule: string;
  symptoms: Symptom[];
}

export interface KeptSymptom extends Symptom {
  id: number;
  serial: string;
  rule: string;
  /** In seconds since 1970. */
  since: number;
  /** The user who has accepted it as normal. It then stays stored, whether it is found or not. */
  acceptedBy?: string;
}

/** Why a meter is offline. */
export const OUTAGE_CAUSES = ["port", "silent", "slow", "garbled", "wrong-meter", "unheard"] as const;

export interface Outage {
  cause: (typeof OUTAGE_CAUSES)[number];
  headline: string;
  advice: string;
  /** The driver's own words. */
  detail: string;
  /** When it last answered, in seconds since 1970. Absent if it never has. */
  since?: number;
}
