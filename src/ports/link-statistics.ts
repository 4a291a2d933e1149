import type { Trace } from "../bus/trace";

/** Rates and hints go by this many of the latest requests. */
const WINDOW = 100;

type Noted = Omit<Trace, "frames">;

/** How the requests to one meter have gone, and what that says of its wiring. */
export class LinkStatistics {
  /** The counts since the gateway started. */
  readonly counts = { requests: 0, silent: 0, garbled: 0 };
  private readonly recent: Noted[] = [];

  note(trace: Noted): void {
    this.counts.requests++;
    if (trace.outcome !== "answer") this.counts[trace.outcome]++;
    this.recent.push(trace);
    if (this.recent.length > WINDOW) this.recent.shift();
  }

  get successRate(): number | undefined {
    return this.recent.length > 0 ? this.share(({ outcome }) => outcome === "answer") : undefined;
  }

  /** The median delay of the answers. */
  get latencyMs(): number | undefined {
    const delays = this.recent.map(({ delayMs }) => delayMs).filter((delayMs) => delayMs !== undefined);
    delays.sort((left, right) => left - right);
    return delays[delays.length >> 1];
  }

  /** True if answers have lately come after the gateway had stopped waiting. */
  get answersLate(): boolean {
    const sinceLastAnswer = this.recent.slice(this.recent.findLastIndex(({ outcome }) => outcome === "answer") + 1);
    return sinceLastAnswer.slice(-6).some(({ late }) => late?.hasCome);
  }

  /** A hint stands while a fifth of the latest ten requests show its sign. */
  hints(): string[] {
    const shows = (sign: (trace: Noted) => boolean) => this.share(sign, 10) >= 0.2;
    const allSilent = this.recent.length > 0 && this.share(({ outcome }) => outcome === "silent", 3) === 1;
    const signs: [boolean, string][] = [
      [
        shows(({ hadEcho }) => hadEcho),
        "Echo: the adapter sends each request back. The gateway removes it, so this does no harm.",
      ],
      [
        shows(({ outcome, hadDamagedFrame }) => outcome === "garbled" && hadDamagedFrame),
        "Collision or noise: frames arrive damaged. Two meters may share the address; otherwise check termination and shielding.",
      ],
      [
        shows(({ outcome, hadDamagedFrame }) => outcome === "garbled" && !hadDamagedFrame),
        "Wrong baud rate or parity: bytes come back, but nothing like a frame.",
      ],
      [allSilent, "No answer: check the meter's power, the wires and their polarity, its address, and its baud rate."],
      [
        !allSilent && shows(({ outcome }) => outcome === "silent"),
        "Some requests get no answer: a loose wire, a weak signal, or a meter that needs a longer response timeout.",
      ],
    ];
    return signs.filter(([isShown]) => isShown).map(([, hint]) => hint);
  }

  private share(sign: (trace: Noted) => boolean, count = WINDOW): number {
    const latest = this.recent.slice(-count);
    return latest.filter(sign).length / Math.max(1, latest.length);
  }
}
