import { messageOf } from "../core/errors";
import type { Poller } from "../meters/poller";
import type { MeterRecord } from "../store/history/meters";
import type { GatewayClock } from "../system/clock";
import type { Circumstances } from "./consumption";
import { Decisions } from "./decisions";
import { GapFiller } from "./gap-filler";
import { Places } from "./places";
import { Recorder, type RecorderDeps, SOON_MS, type WrittenBatch } from "./recorder";
import { Retention } from "./retention";
import { Review } from "./review";
import { Timeline } from "./time/timeline";

interface HistoryDeps extends Omit<RecorderDeps, "timeline"> {
  clock: GatewayClock;
  poller: Poller;
}

/** The parts of the history, wired together. */
export class History {
  readonly timeline: Timeline;
  readonly recorder: Recorder;
  readonly review: Review;
  readonly places: Places;
  readonly decisions: Decisions;
  readonly retention: Retention;
  private readonly gapFiller: GapFiller;
  private readonly stopping = new AbortController();
  private hasWritten = false;

  constructor(private readonly deps: HistoryDeps) {
    const { registry, poller, log } = deps;
    const timeline = new Timeline(deps.clock, deps.timers, log);
    const recorder = new Recorder({ ...deps, timeline });
    const review = new Review(recorder, timeline, this.stopping.signal, log);
    this.timeline = timeline;
    this.recorder = recorder;
    this.review = review;
    this.places = new Places(recorder, registry, timeline);
    this.decisions = new Decisions(recorder, review, timeline);
    this.retention = new Retention(deps.settings, log);
    this.gapFiller = new GapFiller({ registry, poller, recorder, review, timeline, log }, this.stopping.signal);
    recorder.written.listen((batch) => this.followUp(batch));
  }

  /** The first batch notes the start, and sets off whatever judging and migrating is left to do. */
  start(): void {
    this.recorder.flushWithin(SOON_MS);
  }

  stop(): void {
    this.stopping.abort();
    this.recorder.stop();
  }

  /** What every report must know of the clock. */
  circumstances(): Circumstances {
    return { now: this.timeline.now(), doubtfulTimes: this.timeline.doubtfulSpans() };
  }

  /** Every meter that the history knows, or none while it is damaged, which must not prevent a scan. */
  metersIfReadable(): MeterRecord[] {
    try {
      return this.places.meters();
    } catch {
      return [];
    }
  }

  /** What has been found unreadable in a history that otherwise works. */
  damage(): string[] {
    const [first, ...others] = this.recorder.damagedBlocks;
    const more = others.length > 0 ? `, and ${others.length} more blocks` : "";
    return first ? [`a part of the history is damaged and counts as a gap: ${first}${more}`] : [];
  }

  private followUp({ heldSerials, wasRedated }: WrittenBatch): void {
    if (this.stopping.signal.aborted) return;
    const { store } = this.recorder;
    const isMigrating = store.hasUnpackedSeries();
    if (wasRedated) this.gapFiller.abandon();
    this.retention.apply(store, this.timeline.now());
    const reviewed = this.review.soon([...heldSerials, ...store.serialsToJudge()]);
    if (isMigrating || !this.hasWritten) void reviewed.then(() => this.endMigration());
    this.hasWritten = true;
    this.gapFiller.start();
  }

  /** It is also tried once after each start, since a power cut may have come just before it. */
  private endMigration(): void {
    if (this.stopping.signal.aborted) return;
    try {
      this.recorder.store.shrinkIfMostlyFree();
    } catch (error) {
      this.deps.log.warn(`the history's file keeps its size, and its free pages will be reused: ${messageOf(error)}`);
    }
  }
}
