// What the history keeps and works out. Its times are whole seconds since 1970, in UTC.
import type { Decimal } from "../core/decimal";

/** The length of a slot. A register is read once in each. */
export const SLOT_SECONDS = 900;
export const HOUR_SECONDS = 3600;
export const DAY_SECONDS = 86_400;

export const toSeconds = (epochMs: number) => Math.floor(epochMs / 1000);
/** Quarter hours since 1970. */
export const slotOf = (time: number) => Math.floor(time / SLOT_SECONDS);
export const slotStart = (time: number) => slotOf(time) * SLOT_SECONDS;
/** UTC days since 1970. */
export const dayOf = (time: number) => Math.floor(time / DAY_SECONDS);

/** Blocks store a source as its index here, so only append. */
export const SOURCES = ["polled", "load profile", "entered"] as const;

/** What a register showed at one moment. */
export interface StoredReading {
  time: number;
  value: Decimal;
  source: (typeof SOURCES)[number];
}

/** A gauge's samples in one quarter hour. `time` is that of the first. */
export interface GaugeQuarter {
  time: number;
  count: number;
  least: Decimal;
  mean: Decimal;
  most: Decimal;
}

/** The findings whose readings are left out of every bill. */
export const LEFT_OUT_KINDS = ["wrong", "probably-wrong", "first-zero", "frozen", "misdated"] as const;
/** The findings about the change that leads to a reading. The reading itself is used. */
export const CHANGE_KINDS = ["reset", "step", "roll-over", "backwards", "unusual"] as const;
export type LeftOutKind = (typeof LEFT_OUT_KINDS)[number];
export type FindingKind = LeftOutKind | (typeof CHANGE_KINDS)[number];

/** Something that the judge found in a register's readings. It is derived, and is made again as readings come. */
export interface Finding {
  kind: FindingKind;
  /** The times of the first and the last reading that it is about, and how many those are. */
  first: number;
  last: number;
  count: number;
  /** The times of the good readings on either side. */
  before?: number;
  after?: number;
  /** What must be added to the register's change at `first` to give the consumption. */
  correction?: Decimal;
  /** The time up to which later bills are in doubt too. */
  castsDoubtUntil?: number;
  /** The time after which earlier readings may have been too high. */
  castsDoubtFrom?: number;
  /** True if a person has decided on it. */
  isSettled?: boolean;
}

export function isLeftOut(finding: Finding): finding is Finding & { kind: LeftOutKind } {
  return LEFT_OUT_KINDS.some((kind) => kind === finding.kind);
}

/**
 * What a person can say of readings. "accept" counts the change that leads to a reading, "restart" takes the reading
 * as right and its change as no consumption, and "enter" adds a reading.
 */
export const DECISION_KINDS = ["void", "accept", "restart", "enter"] as const;

export interface Decision {
  id: number;
  kind: (typeof DECISION_KINDS)[number];
  first: number;
  last: number;
  /** Of an entered reading. */
  value?: Decimal;
  user: string;
  madeAt: number;
  note: string;
}

/** How fast a register has been moving lately. Older readings weigh less. */
export interface Usage {
  /** The highest rate, for a second. */
  peak: number;
  /** The weighted sums from which the mean rate follows. */
  amount: number;
  seconds: number;
}

/** What the judge knew after a register's last reading. It is enough to pass an ordinary next one. */
export interface Standing {
  time: number;
  /** The last reading as a float, for comparing only. */
  amount: number;
  usage: Usage;
  runsBackwards: boolean;
  /** False while a further reading may change the judgement, however ordinary it is. */
  isSteady: boolean;
  /** A rise to this level may change the judgement. */
  watchedLevel?: number;
  /** The readings from this time on are not yet known to be good. */
  heldFrom?: number;
  /** False while the last reading waits for the next to bear it out. */
  isCounting: boolean;
  /** The sum of all corrections, less the changes that are not sure yet, as text. The last reading plus this is the running total. */
  offset: string;
}

/**
 * How far the gateway's clock can be trusted. It is "unset" if it shows a time before this program was built, and
 * "stale" if it cannot have counted an outage. It is "known" once it is synchronised or a person has set it, and
 * "confirmed" if a person has set it to what it showed.
 */
export type ClockTrust = "unset" | "stale" | "believed" | "known" | "confirmed";

/** A stretch in which the gateway's clock ran on with no step. `from` and `to` are what it showed. */
export interface ClockRun {
  /** True if it began with a start of the gateway, and false if with a step of the clock. */
  isStart: boolean;
  from: number;
  to: number;
  trust: ClockTrust;
}

/** A forward step of the clock, at the dated time of the run that it began. */
export interface ClockStep {
  time: number;
  /** How much of it was taken as time that passed, and how much as a correction. */
  believedSeconds: number;
  correctedSeconds: number;
}

export interface Span {
  from: number;
  to: number;
}

export const ALL_TIME: Span = { from: Number.NEGATIVE_INFINITY, to: Number.POSITIVE_INFINITY };

/** Adds `shift` to the times after the move before it in a list, up to and including `until`. */
export interface TimeMove {
  until: number;
  shift: number;
}

/** `moves` are in order of time. */
export function movedTime(time: number, moves: readonly TimeMove[]): number {
  return time + (moves.find(({ until }) => time <= until)?.shift ?? 0);
}

/** The earliest time that `moves` change. */
export function firstMovedTime(moves: readonly TimeMove[]): number {
  const index = moves.findIndex(({ shift }) => shift !== 0);
  if (index < 0) return Number.POSITIVE_INFINITY;
  return (moves[index - 1]?.until ?? Number.NEGATIVE_INFINITY) + 1;
}
