/** The settings of an M-Bus port. A time of 0 means the standard's. */
export interface MbusSettings {
  /** The baud rate for scans that name none. Each meter keeps the rate it was found at. */
  baudRate: number;
  ackTimeoutMs: number;
  responseTimeoutMs: number;
  /** Minimum for every automatic timeout. */
  minTimeoutMs: number;
  /** Minimum timeout for the first frame of a transaction. */
  minFirstFrameTimeoutMs: number;
  /** A request to a silent meter keeps trying for at least this long. */
  minRetryPeriodMs: number;
  pauseAfterTelegramMs: number;
  pauseBeforeRequestMs: number;
}

export const MBUS_DEFAULTS: MbusSettings = {
  baudRate: 2400,
  ackTimeoutMs: 0,
  responseTimeoutMs: 0,
  minTimeoutMs: 0,
  minFirstFrameTimeoutMs: 0,
  minRetryPeriodMs: 0,
  pauseAfterTelegramMs: 0,
  pauseBeforeRequestMs: 0,
};
