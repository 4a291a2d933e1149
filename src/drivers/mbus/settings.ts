/** Times are in milliseconds, and 0 leaves each to the standard. */
export interface MbusSettings {
  /** For scans that name none. Each meter keeps the rate it was found at. */
  baudRate: number;
  ackTimeoutMs: number;
  responseTimeoutMs: number;
  /** Minimum for every automatic timeout. */
  minTimeoutMs: number;
  /** Minimum timeout for the first frame of a transaction. */
  minContactMs: number;
  /** A request to a silent meter keeps trying for at least this long. */
  minPersistenceMs: number;
  restAfterTelegramMs: number;
  restBeforeRequestMs: number;
}

export const MBUS_DEFAULTS: MbusSettings = {
  baudRate: 2400,
  ackTimeoutMs: 0,
  responseTimeoutMs: 0,
  minTimeoutMs: 0,
  minContactMs: 0,
  minPersistenceMs: 0,
  restAfterTelegramMs: 0,
  restBeforeRequestMs: 0,
};
