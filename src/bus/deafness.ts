/** A port counts as deaf once this many requests, over this long, have brought not one byte. */
const MIN_UNANSWERED = 3;
const MIN_SILENCE_MS = 5 * 60_000;
/** A deaf port's meters may simply be off, so the waits between reopenings double up to this. */
const MAX_SILENCE_MS = 60 * 60_000;

/** Notices a port that is open but hears nothing, as a hung USB adapter or converter does until it is opened anew. */
export class Deafness {
  /** True from the first reopening until a byte arrives. */
  isSuspected = false;
  private unansweredCount = 0;
  private silentSince = 0;
  private allowedMs = MIN_SILENCE_MS;

  noteRequest(now: number): void {
    if (this.unansweredCount === 0) this.silentSince = now;
    this.unansweredCount++;
  }

  noteByte(): void {
    this.isSuspected = false;
    this.unansweredCount = 0;
    this.allowedMs = MIN_SILENCE_MS;
  }

  callsForReopening(now: number): boolean {
    return this.unansweredCount >= MIN_UNANSWERED && now - this.silentSince >= this.allowedMs;
  }

  noteReopening(): void {
    this.isSuspected = true;
    this.unansweredCount = 0;
    this.allowedMs = Math.min(2 * this.allowedMs, MAX_SILENCE_MS);
  }
}
