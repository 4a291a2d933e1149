import { writeSync } from "node:fs";
import { systemCode } from "../core/errors";
import { lazy } from "../core/lazy";
import { createLog, type Log, type LogLevel } from "../core/log";
import { escapeControls } from "../core/text";

/**
 * Writes all of `text` before it returns, so that nothing is lost at exit. A reader that has gone, such as `head`, is
 * not an error.
 */
function writeAllSync(fd: number, text: string): void {
  const bytes = Buffer.from(text);
  for (let written = 0; written < bytes.length; ) {
    try {
      written += writeSync(fd, bytes, written);
    } catch (error) {
      if (systemCode(error) === "EPIPE") return;
      if (systemCode(error) !== "EAGAIN") throw error;
      Bun.sleepSync(1);
    }
  }
}

export function print(...lines: string[]): void {
  writeAllSync(1, `${lines.join("\n")}\n`);
}

// A log reader that goes away must not take the gateway with it.
const standardError = lazy(() => process.stderr.on("error", () => {}));

/** Prints one line on standard error, with control characters escaped. It never blocks a running gateway. */
export function printError(line: string): void {
  standardError().write(`g13: ${escapeControls(line)}\n`);
}

const LEVEL_PREFIXES: Record<LogLevel, string> = { error: "error: ", warn: "warning: ", info: "", debug: "debug: " };

/** A running gateway's log, on standard error. */
export function standardErrorLog(threshold: LogLevel): Log {
  return createLog((line, level) => printError(LEVEL_PREFIXES[level] + line), threshold);
}

/** Lays rows out as lines of aligned columns. `alignRight` lists the indexes of the columns that hold numbers. */
export function table(rows: readonly (readonly string[])[], alignRight: readonly number[] = []): string[] {
  const cells = rows.map((row) => row.map(escapeControls));
  const width = (column: number) => Math.max(...cells.map((row) => row[column]?.length ?? 0));
  const columnCount = Math.max(0, ...cells.map((row) => row.length));
  const widths = Array.from({ length: columnCount }, (_, column) => width(column));
  const pad = (cell: string, column: number) => {
    const columnWidth = widths[column] ?? 0;
    return alignRight.includes(column) ? cell.padStart(columnWidth) : cell.padEnd(columnWidth);
  };
  return cells.map((row) => `  ${row.map(pad).join("  ")}`.trimEnd());
}
