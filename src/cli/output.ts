import { writeSync } from "node:fs";
import { systemCode } from "../core/errors";
import { lazy } from "../core/lazy";
import { createLog, type Log, type LogLevel } from "../core/log";
import { escapeControls } from "../core/text";

/** Whole before it returns, so that nothing is lost at exit. A reader that has gone, like `head`, is no error. */
function writeWhole(fd: number, text: string): void {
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
  writeWhole(1, `${lines.join("\n")}\n`);
}

// A log reader that goes away must not take the gateway with it.
const standardError = lazy(() => process.stderr.on("error", () => {}));

/** One line on standard error, whatever a meter or a user put into it. It never blocks a running gateway. */
export function complain(line: string): void {
  standardError().write(`g13: ${escapeControls(line)}\n`);
}

const LEVEL_WORDS: Record<LogLevel, string> = { error: "error: ", warn: "warning: ", info: "", debug: "debug: " };

/** A running gateway's log, on standard error. */
export function standardErrorLog(threshold: LogLevel): Log {
  return createLog((line, level) => complain(LEVEL_WORDS[level] + line), threshold);
}

/** Aligned columns. Those in `alignRight` hold numbers. */
export function table(rows: readonly (readonly string[])[], alignRight: readonly number[] = []): string[] {
  const cells = rows.map((row) => row.map(escapeControls));
  const width = (column: number) => Math.max(...cells.map((row) => row[column]?.length ?? 0));
  const widths = Array.from({ length: Math.max(0, ...cells.map((row) => row.length)) }, (_, column) => width(column));
  const pad = (cell: string, column: number) =>
    cell[alignRight.includes(column) ? "padStart" : "padEnd"](widths[column] ?? 0);
  return cells.map((row) => `  ${row.map(pad).join("  ")}`.trimEnd());
}
