export interface HistorySettings {
  /** How many days of readings are kept. */
  keepDays: number;
  /** How many days of gauges are kept. */
  keepGaugeDays: number;
  /** The size of the history above which its oldest days are deleted. The MQTT queue is no part of it. */
  budgetBytes: number;
  /** For how many days pruning is announced before the first readings go. */
  noticeDays: number;
  /** The size of the MQTT queue above which its oldest messages are deleted. */
  queueBudgetBytes: number;
  /** How long readings gather in memory before they are written. */
  batchMs: number;
}
