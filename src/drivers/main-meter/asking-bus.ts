// A port of IEC 62056-21. It listens for a meter that pushes, and asks one that does not.
import { type LineSettings, wireMs } from "../../bus/transport";
import { concat, latin1 } from "../../core/bytes";
import { G13Error, hasCode } from "../../core/errors";
import { Mutex } from "../../core/mutex";
import { sleep, waitAtMost } from "../../core/timers";
import type { DeviceProfile } from "../../model/device-profile";
import type { DriverContext, Probe } from "../../model/driver";
import type { Meter } from "../../model/meter";
import type { Report } from "../../model/telegrams";
import { type Offer, OPENING_BAUD_RATE, offerIn, REQUEST, WAKE_UP } from "../../protocol/meter-text/dialogue";
import { type Listening, ListeningBus } from "../listening/bus";
import { heardSentence, listenFor } from "../listening/line-search";
import type { MainAddress } from "./address";
import { AskedMeter, type AskedOptions } from "./asked-meter";

/** A meter has 1.5 s to answer, and its identification takes most of a second. */
const OFFER_MS = 3000;
/** A meter needs this long after its identification before it listens. */
const REACTION_MS = 220;
const MAX_CHARACTER_GAP_MS = 1500;
/** A readout has ended or failed when no byte has come for this long. */
const DATA_PAUSE_MS = 3000;
/** The longest text takes this long at 300 baud. */
const MAX_READOUT_MS = 20 * 60_000;
/** How long a port that has no meter waits for a pushed telegram, before it asks once. */
const FIRST_ASK_MS = 5000;

export class AskingBus extends ListeningBus<MainAddress> {
  private readonly mutex = new Mutex();
  private readonly line: LineSettings;
  private hasMeter = false;
  private cancelFirstAsk = () => {};

  /** `mustStay` keeps a meter in mode C at 300 baud, for a converter that cannot follow it. */
  constructor(
    context: DriverContext,
    listening: Listening<MainAddress>,
    private readonly mustStay: boolean,
  ) {
    super(context, { ...listening, quietMs: MAX_CHARACTER_GAP_MS });
    this.line = listening.line;
    this.bytes.listen(() => this.cancelFirstAsk());
  }

  override async scan(): Promise<void> {
    if (this.roster.size === 0) await this.askIfThere();
  }

  override attach(found: MainAddress, options: AskedOptions, profile?: DeviceProfile): Meter {
    this.hasMeter = true;
    const listener = super.attach(found, options, profile);
    return found.isAsked ? new AskedMeter(found, options, listener, this) : listener;
  }

  override async probe(): Promise<Probe> {
    this.cancelFirstAsk();
    const report = await this.askIfThere();
    return report ? { hasAnswered: true, message: `${heardSentence(report)}.` } : super.probe();
  }

  /** Has the meter send a readout, which then also takes the way of every telegram. */
  ask(wakes: boolean): Promise<Report<MainAddress>> {
    return this.mutex.run(async () => {
      this.isAnswer = true;
      try {
        return await this.converse(wakes);
      } finally {
        this.isAnswer = false;
        if (this.connection.isOpen) await this.connection.configure(this.line);
      }
    });
  }

  protected override handleOpening(): void {
    this.cancelFirstAsk = this.context.timers.after(FIRST_ASK_MS, () => {
      if (!this.hasMeter) void this.askIfThere();
    });
  }

  protected override handleLoss(): void {
    this.cancelFirstAsk();
    super.handleLoss();
  }

  protected override deliver(report: Report<MainAddress>): boolean {
    return super.deliver(this.isAnswer ? { ...report, meter: { ...report.meter, isAsked: true } } : report);
  }

  /** An unknown meter may run on a battery, so it is woken first. */
  private askIfThere(): Promise<Report | undefined> {
    return this.ask(true).catch((error) =>
      hasCode(error, "silent", "garbled", "port", "cancelled") ? undefined : Promise.reject(error),
    );
  }

  private async converse(wakes: boolean): Promise<Report<MainAddress>> {
    const { connection, context } = this;
    const opening = { ...this.line, baudRate: OPENING_BAUD_RATE };
    let report: Report<MainAddress> | undefined;
    let damage: string | undefined;
    using _ = this.telegrams.listen((telegram) => {
      report ??= telegram.reports[0];
      damage = telegram.damage;
    });
    await connection.configure(opening);
    const { baudRate, acknowledgement } = await this.offerTo(wakes ? concat([WAKE_UP, REQUEST]) : REQUEST, opening);
    if (acknowledgement && !report) {
      await sleep(context.timers, REACTION_MS);
      await connection.write(acknowledgement);
      // It must have left the port before the rate changes, and the meter follows 200 ms after that.
      await sleep(context.timers, wireMs(acknowledgement.length + 1, opening) + context.transport.latencyMs);
    }
    await connection.configure({ ...opening, baudRate });
    const endsAt = context.timers.now() + MAX_READOUT_MS;
    let isSending = true;
    while (!report && isSending && context.timers.now() < endsAt)
      isSending = (await listenFor(this, DATA_PAUSE_MS)).hadBytes;
    if (report) return report;
    throw new G13Error(
      "garbled",
      `the meter told its name, but its readout at ${baudRate} baud failed: ${damage ?? "none came"}`,
    );
  }

  private async offerTo(request: Uint8Array, opening: LineSettings): Promise<Offer> {
    const { promise, resolve } = Promise.withResolvers<void>();
    let text = "";
    let offer: Offer | undefined;
    using _ = this.bytes.listen((bytes) => {
      text = (text + latin1(bytes.map((byte) => byte & 0x7f))).slice(0, 500);
      offer ??= offerIn(text, this.mustStay);
      if (offer) resolve();
    });
    await this.connection.write(request);
    await waitAtMost(this.context.timers, wireMs(request.length, opening) + OFFER_MS, promise);
    if (!offer) throw new G13Error("silent", "no meter answers a request at 300 baud");
    return offer;
  }
}
