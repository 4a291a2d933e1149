import { Emitter } from "../core/emitter";
import { type G13Error, hasCode } from "../core/errors";
import type { Log } from "../core/log";
import type { Timers } from "../core/timers";
import type { Sample } from "../model/sample";

/** "unknown" until the meter has been asked or heard since start-up. */
export type Status = "online" | "offline" | "unknown";

export interface StatusChange {
  meterId: number;
  status: Status;
  was: Status;
  /** Why it is offline. */
  reason?: string;
}

/** What the feed needs to know of a meter. */
export interface FeedSource {
  readonly id: number;
  /** How long one of its samples stands for its present values. */
  readonly sampleLifetimeMs: number;
}

/** A short sample is taken each quarter hour, and stands for three of them. */
const SHORT_SAMPLE_LIFETIME_MS = 45 * 60_000;

interface Published {
  sample: Sample;
  publishedAt: number;
}

interface MeterState {
  status: Status;
  /** When it last answered or failed to, by the monotonic timers. */
  lastContactAt: number;
  lastAnswerAt?: number;
  /** The last failure of a meter that is offline. */
  failure?: G13Error;
  latest?: Published;
  /** A short sample that is newer than `latest`. */
  latestShort?: Published;
  lastSampleEpochMs?: number;
}

/**
 * The one way that readings take, whether polled or sent unasked. The history, the exports and the live views get
 * them only here. It keeps each meter's latest sample, and derives its status from how the talks with it went.
 */
export class Feed {
  readonly samples: Emitter<Sample>;
  readonly statusChanges: Emitter<StatusChange>;
  private readonly states = new Map<number, MeterState>();

  constructor(
    private readonly timers: Timers,
    log: Log,
  ) {
    this.samples = new Emitter("a sample", log);
    this.statusChanges = new Emitter("a meter's status", log);
  }

  publish(sample: Sample): void {
    const state = this.stateOf(sample.meterId);
    const published = { sample, publishedAt: this.timers.now() };
    state.latestShort = sample.isShort ? published : undefined;
    if (!sample.isShort) state.latest = published;
    state.lastSampleEpochMs = sample.epochMs;
    this.noteAnswer(sample.meterId);
    this.samples.emit(sample);
  }

  /** After a failed poll, the sample before it no longer stands for the present. */
  withdraw(meterId: number): void {
    const state = this.stateOf(meterId);
    state.latest = undefined;
    state.latestShort = undefined;
  }

  noteAnswer(meterId: number): void {
    this.setStatus(meterId, "online");
  }

  /** A meter that refuses or errs has still answered. "Unsupported" says nothing: it is often known without asking. */
  noteFailure(meterId: number, error: unknown): void {
    if (hasCode(error, "port", "silent", "garbled", "wrong-meter")) this.setStatus(meterId, "offline", error);
    else if (hasCode(error, "link-lost", "malformed", "meter-error", "refused")) this.noteAnswer(meterId);
  }

  forget(meterId: number): void {
    this.states.delete(meterId);
  }

  /**
   * Undefined for a meter that is offline, or whose last poll failed or is long past. A short sample never displaces a
   * whole one that still stands, and the two are never mixed, so that all values are as old as the sample says.
   */
  latest(meter: FeedSource): Sample | undefined {
    const lifetimeMs = Math.max(meter.sampleLifetimeMs, SHORT_SAMPLE_LIFETIME_MS);
    return this.latestWhole(meter) ?? this.ifYounger(this.states.get(meter.id)?.latestShort, lifetimeMs);
  }

  /** The latest sample that shows which channels the meter has. */
  latestWhole({ id, sampleLifetimeMs }: FeedSource): Sample | undefined {
    return this.ifYounger(this.states.get(id)?.latest, sampleLifetimeMs);
  }

  status(meterId: number): Status {
    return this.states.get(meterId)?.status ?? "unknown";
  }

  lastContactAt(meterId: number): number {
    return this.states.get(meterId)?.lastContactAt ?? Number.NEGATIVE_INFINITY;
  }

  /** Why a meter is offline, and when it last answered since the start, by the monotonic timers. */
  outage(meterId: number): { failure: G13Error; lastAnswerAt?: number } | undefined {
    const { failure, lastAnswerAt } = this.states.get(meterId) ?? {};
    return failure && { failure, lastAnswerAt };
  }

  /** The time of the meter's last sample, even if that no longer stands. */
  lastSampleEpochMs(meterId: number): number | undefined {
    return this.states.get(meterId)?.lastSampleEpochMs;
  }

  private ifYounger(published: Published | undefined, lifetimeMs: number): Sample | undefined {
    return published && this.timers.now() - published.publishedAt < lifetimeMs ? published.sample : undefined;
  }

  private stateOf(meterId: number): MeterState {
    return this.states.getOrInsert(meterId, { status: "unknown", lastContactAt: Number.NEGATIVE_INFINITY });
  }

  private setStatus(meterId: number, status: Status, failure?: G13Error): void {
    const state = this.stateOf(meterId);
    const was = state.status;
    state.status = status;
    state.lastContactAt = this.timers.now();
    state.failure = failure;
    if (status === "offline") this.withdraw(meterId);
    else state.lastAnswerAt = state.lastContactAt;
    if (status !== was) this.statusChanges.emit({ meterId, status, was, reason: failure?.message });
  }
}
