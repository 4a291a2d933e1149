import type { Trace } from "../bus/trace";

/** Rates and hints go by this many of the latest requests. */
const WINDOW = 100;

/** The requests that are looked at for answers that came late. */
const LATE_WINDOW = 6;

/** What a request showed, as bits. A trace for each would take 10 kB for a meter. */
const Sign = { answer: 1, silent: 2, garbled: 4, echo: 8, damagedFrame: 16 };

/** How the requests to one meter have gone, and what that says of its wiring. */
export class LinkStatistics {
  /** The counts since the gateway started. */
  readonly counts = { requests: 0, silent: 0, garbled: 0 };
  /** Of the latest requests, with the newest last. A delay is NaN where nothing answered. */
  private readonly signs = new Uint8Array(WINDOW);
  private readonly delaysMs = new Float32Array(WINDOW).fill(Number.NaN);
  private latesSinceAnswer: Trace["late"][] = [];

  note({ outcome, delayMs, hadEcho, hadDamagedFrame, late }: Omit<Trace, "frames">): void {
    this.counts.requests++;
    if (outcome !== "answer") this.counts[outcome]++;
    const signs = Sign[outcome] | (hadEcho ? Sign.echo : 0) | (hadDamagedFrame ? Sign.damagedFrame : 0);
    this.signs.copyWithin(0, 1)[WINDOW - 1] = signs;
    this.delaysMs.copyWithin(0, 1)[WINDOW - 1] = delayMs ?? Number.NaN;
    this.latesSinceAnswer = outcome === "answer" ? [] : [...this.latesSinceAnswer, late].slice(-LATE_WINDOW);
  }

  get successRate(): number | undefined {
    return this.counts.requests > 0 ? this.share(Sign.answer) : undefined;
  }

  /** The median delay of the answers. */
  get latencyMs(): number | undefined {
    const delays = this.delaysMs.filter((delayMs) => !Number.isNaN(delayMs)).sort();
    return delays[delays.length >> 1];
  }

  /** True if answers have lately come after the gateway had stopped waiting. */
  get answersLate(): boolean {
    return this.latesSinceAnswer.some((late) => late?.hasCome);
  }

  /** A hint stands while a fifth of the latest ten requests show its sign. */
  hints(): string[] {
    const shows = (wanted: number, unwanted?: number) => this.share(wanted, 10, unwanted) >= 0.2;
    const allSilent = this.share(Sign.silent, 3) === 1;
    const signs: [boolean, string][] = [
      [shows(Sign.echo), "Echo: the adapter sends each request back. The gateway removes it, so this does no harm."],
      [
        shows(Sign.garbled | Sign.damagedFrame),
        "Collision or noise: frames arrive damaged. Two meters may share the address; otherwise check termination and shielding.",
      ],
      [shows(Sign.garbled, Sign.damagedFrame), "Wrong baud rate or parity: bytes come back, but nothing like a frame."],
      [allSilent, "No answer: check the meter's power, the wires and their polarity, its address, and its baud rate."],
      [
        !allSilent && shows(Sign.silent),
        "Some requests get no answer: a loose wire, a weak signal, or a meter that needs a longer response timeout.",
      ],
    ];
    return signs.filter(([isShown]) => isShown).map(([, hint]) => hint);
  }

  /** The share of the latest `count` requests that showed all the `wanted` signs, and none of the `unwanted`. */
  private share(wanted: number, count = WINDOW, unwanted = 0): number {
    const latest = this.signs.slice(WINDOW - Math.min(count, this.counts.requests));
    return latest.filter((signs) => (signs & (wanted | unwanted)) === wanted).length / Math.max(1, latest.length);
  }
}
