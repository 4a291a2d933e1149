// What a reader must know before relying on a figure, in words.

import { formatDateTime, localFields } from "../core/calendar";
import { multiply } from "../core/decimal";
import { type Finding, type FindingKind, isLeftOut, type Span } from "../model/history";
import { inDisplayUnit } from "../model/units";
import type { Register } from "./register";

export interface Remark {
  text: string;
  /** True if the figure lacks something, or may. */
  makesIncomplete: boolean;
}

/** The kinds whose change is billed as it is, so that the figure lacks nothing. */
const FULLY_COUNTED: readonly FindingKind[] = ["roll-over", "backwards", "unusual"];

/** A time in the gateway's zone, to the minute. */
export function formatTime(time: number): string {
  return formatDateTime(localFields(1000 * time))
    .slice(0, 16)
    .replace("T", " ");
}

function readingsOf({ first, last, count }: Finding): string {
  if (count === 1) return `the reading at ${formatTime(first)} is`;
  return `the ${count} readings from ${formatTime(first)} to ${formatTime(last)} are`;
}

function jumpOf({ correction }: Finding, unit: string): string {
  if (!correction) return "";
  const isUp = correction.digits < 0;
  const size = inDisplayUnit({ value: isUp ? multiply(correction, -1) : correction, unit });
  return `${isUp ? "up" : "down"} by ${size.text} ${size.unit}`.trim();
}

/** What a finding is, and what it does to the bill. `unit` is the register's. */
export function describeFinding(finding: Finding, unit: string): string {
  const at = formatTime(finding.first);
  switch (finding.kind) {
    case "wrong":
      return `${readingsOf(finding)} wrong and left out, since the register came back to its level`;
    case "probably-wrong":
      return `${readingsOf(finding)} probably wrong and left out, since the register seems to have come back to its level`;
    case "first-zero":
      return `${readingsOf(finding)} zero and left out, since the register then had a large total`;
    case "frozen":
      return `${readingsOf(finding)} left out, since the register stood still and then caught up at once`;
    case "misdated":
      return `${readingsOf(finding)} left out, since the gateway's clock seems to have been behind`;
    case "reset":
      return `the register was reset by ${at}, and what was used between the readings around that is not counted`;
    case "step":
      return `the register jumped ${jumpOf(finding, unit)} at ${at}, which is held back and not counted`;
    case "roll-over":
      return `the register rolled over by ${at}, which is counted`;
    case "backwards":
      return `the register ran backwards by ${at}, which is subtracted`;
    case "unusual":
      return `the register rose far faster than usual by ${at}, which is counted in full${finding.isSettled ? ", as a person has decided" : ""}`;
  }
}

/** True if a finding needs no person: one has decided on it, or the judge is sure. */
export function isDecided({ kind, isSettled }: Finding): boolean {
  return Boolean(isSettled) || kind === "wrong" || kind === "roll-over";
}

/** `read` reaches from the start reading to the end reading, which may lie outside the period. */
function bearsOn(finding: Finding, period: Span, read: Span): boolean {
  const { kind, first, before = Number.NEGATIVE_INFINITY, after = first, isSettled } = finding;
  if (!isLeftOut(finding)) {
    // A rise that a person has accepted has a finding only if no meter could have measured it.
    const isClosed = isSettled && (kind === "roll-over" || kind === "backwards");
    return !isClosed && first > read.from && first <= read.to;
  }
  if (kind !== "wrong") return after > period.from && (kind === "first-zero" ? first : before) < period.to;
  // Readings that are surely wrong change a figure only where they stand in for one of its ends.
  return [period.from, period.to].some((end) => before < end && end < after);
}

function castsDoubt({ first, castsDoubtUntil = first, isSettled }: Finding, read: Span): boolean {
  return !isSettled && first <= read.from && read.from < castsDoubtUntil;
}

function laterDoubt({ kind, first }: Finding): Remark {
  const at = formatTime(first);
  const text =
    kind === "reset"
      ? `the register was reset by ${at}, and may have stood still or had another scale since`
      : `the register jumped at ${at}, and may have had another scale since`;
  return { text, makesIncomplete: false };
}

/** The remarks on what a register counted in a period, with one for each kind of finding. */
export function remarksOn(register: Register, period: Span, read: Span, doubtfulTimes: readonly Span[]): Remark[] {
  const remarks: Remark[] = [];
  if (register.findings.length === 0 && doubtfulTimes.length === 0) return remarks;
  const bearing = register.findings.filter((finding) => bearsOn(finding, period, read));
  for (const [kind, [finding, ...others]] of Map.groupBy(bearing, (each) => each.kind)) {
    const more = others.length > 0 ? ` (and ${others.length} more like it)` : "";
    const text = describeFinding(finding as Finding, register.unit) + more;
    remarks.push({ text, makesIncomplete: !FULLY_COUNTED.includes(kind) });
  }
  const earlier = register.findings.findLast((finding) => castsDoubt(finding, read));
  if (earlier) remarks.push(laterDoubt(earlier));
  const later = register.findings.find(
    ({ first, castsDoubtFrom = first, isSettled }) => !isSettled && castsDoubtFrom < read.to && read.to < first,
  );
  if (later)
    remarks.push({
      text: `the register fell back by ${formatTime(later.first)}, so the end reading may be too high`,
      makesIncomplete: false,
    });
  const isInDoubt = (end: number) => doubtfulTimes.some(({ from, to }) => from < end && end < to);
  if (isInDoubt(period.from) || isInDoubt(period.to)) {
    remarks.push({ text: "the gateway's clock may have been wrong at an end of the period", makesIncomplete: true });
  }
  return remarks;
}
