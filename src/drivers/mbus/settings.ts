/** Times are in milliseconds, and 0 leaves each to the standard. */
export interface MbusSettings {
  /** For scans that name none. Each meter keeps the rate it was found at. */
  baudRate: number;
  ackTimeoutMs: number;
  responseTimeoutMs: number;
  /** No automatic timeout is shorter. */
  leastTimeoutMs: number;
  /** Nor is the one for the first frame to a meter. */
  leastContactMs: number;
  /** A request to a silent meter keeps trying for at least this long. */
  leastPersistenceMs: number;
  restAfterTelegramMs: number;
  restBeforeRequestMs: number;
}

export const MBUS_DEFAULTS: MbusSettings = {
  baudRate: 2400,
  ackTimeoutMs: 0,
  responseTimeoutMs: 0,
  leastTimeoutMs: 0,
  leastContactMs: 0,
  leastPersistenceMs: 0,
  restAfterTelegramMs: 0,
  restBeforeRequestMs: 0,
};
