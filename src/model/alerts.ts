// Alerts, and the messages that carry them and scheduled reports out. Times are seconds since 1970.

/** The rules that hold for the whole gateway. */
export const RULE_NAMES = ["silent", "wiring", "flag", "leak", "gateway"] as const;
export type RuleName = (typeof RULE_NAMES)[number];
export const ALERT_KINDS = [...RULE_NAMES, "limit"] as const;

export interface Rule {
  enabled: boolean;
  /** How long its cause must last before the alert is raised. */
  hold_minutes: number;
}

/** A bound on one channel of whichever meter is at a point. Values are as the meter's page shows them. */
export interface Limit {
  id: number;
  pointId: number;
  channel: string;
  /** Empty if the meter had not been read when the limit was set. */
  unit: string;
  above?: string;
  below?: string;
  holdMinutes: number;
}

/** The ending of an alert that was no fault after all. */
export const ACCEPTED_AS_NORMAL = "it has been accepted as normal";

export interface Alert {
  id: number;
  /** The same for as long as it has the same cause. */
  key: string;
  kind: (typeof ALERT_KINDS)[number];
  /** Absent for one about the gateway or a port. */
  serial?: string;
  /** The meter's or port's name. */
  subject: string;
  headline: string;
  advice: string;
  raisedAt: number;
  clearedAt?: number;
  /** How it ended, as a clause. */
  ending?: string;
  acknowledgedBy?: string;
}

/** The ways out, besides the pages. */
export const WAYS = ["mail", "webhook", "mqtt"] as const;
export type Way = (typeof WAYS)[number];

export type Message = (
  | { type: "alerts"; alerts: Alert[] }
  /** The bill of the days from `from` to `to`, as the API's rows and as a file. */
  | { type: "report"; from: string; to: string; location?: string; rows: object[]; csv: string }
  | { type: "statement"; statementId: number }
  | { type: "notice"; title: string; text: string }
  | { type: "test" }
) & {
  /** For mail. With none, it goes to the addresses of the mail settings. */
  recipients?: string[];
};

export const SCHEDULE_PERIODS = ["day", "week", "month"] as const;

export interface Schedule {
  id: number;
  /** Statements go out each month. */
  what: "report" | "statements";
  every: (typeof SCHEDULE_PERIODS)[number];
  way: Way;
  /** The addresses for mail. With none, those of the mail settings. */
  to: string[];
  /** Limits a report to one location. */
  location?: string;
  /** The first day that has not been sent yet. */
  nextDay: string;
}
