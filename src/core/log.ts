/** From the most urgent to the least. */
export const LOG_LEVELS = ["error", "warn", "info", "debug"] as const;
export type LogLevel = (typeof LOG_LEVELS)[number];

/**
 * Each call is one line for the operator.
 * - `error`: the gateway itself failed at something.
 * - `warn`: a meter, a port or a peer needs attention.
 * - `info`: something changed, or works again.
 * - `debug`: what a developer needs to follow the work.
 */
export type Log = Record<LogLevel, (line: string) => void> & {
  /** Lets a caller skip building a costly debug line. */
  readonly isDebugging: boolean;
};

/** A log that passes the lines of `threshold` and of the more urgent levels to `write`. */
export function createLog(write: (line: string, level: LogLevel) => void, threshold: LogLevel = "info"): Log {
  const writerFor = (level: LogLevel) => {
    const isShown = LOG_LEVELS.indexOf(level) <= LOG_LEVELS.indexOf(threshold);
    return isShown ? (line: string) => write(line, level) : () => {};
  };
  return {
    error: writerFor("error"),
    warn: writerFor("warn"),
    info: writerFor("info"),
    debug: writerFor("debug"),
    isDebugging: threshold === "debug",
  };
}

export const SILENT_LOG = createLog(() => {});
