import { Emitter } from "../../core/emitter";
import { hasCode } from "../../core/errors";
import { Mutex } from "../../core/mutex";
import { sleep, waitAtMost } from "../../core/timers";
import type { DriverContext, Probe } from "../../model/driver";
import { feedDeframer } from "../../protocol/deframer";
import type { RadioMode, Receiver, ReceiverDeframer } from "../../protocol/wmbus/receivers/receiver";
import { ListeningBus } from "../listening/bus";
import { heardSentence, LISTEN_MS, listenFor } from "../listening/line-search";
import { radioLimits } from "../listening/rhythm";
import { EVERY_FRAMING, RECEIVERS, radioReader } from "./reader";
import type { RadioAddress } from "./reports";
import { lineOf, type RadioPortSettings, receiverOf } from "./schemas";

const COMMAND_MS = 300;
/** Opening its port restarts a nanoCUL, which then takes this long. */
const START_UP_MS = 2000;

function ignoreClosed(error: unknown): void {
  if (!hasCode(error, "port", "cancelled")) throw error;
}

/** A port with a radio receiver, which is set up each time that it is opened. */
export class RadioBus extends ListeningBus<RadioAddress> {
  private readonly mutex = new Mutex();
  private readonly mode: RadioMode;
  private cancelSetUp = () => {};

  constructor(
    context: DriverContext,
    private readonly settings: RadioPortSettings,
  ) {
    const answers = new Emitter<ReceiverDeframer>("a receiver's answer", context.log);
    const receiver = receiverOf(settings);
    const reading = {
      receivers: receiver ? [receiver] : EVERY_FRAMING,
      trustsDecrypted: settings.decrypted ?? false,
      answered: (deframer: ReceiverDeframer) => answers.emit(deframer),
    };
    super(context, {
      line: lineOf(settings),
      usualLines: [],
      reader: (lookup) => radioReader(lookup, reading),
      limitsFor: radioLimits,
      isRadio: true,
    });
    this.mode = settings.radio_mode ?? "ct";
    answers.listen((deframer) => {
      const command = receiver && deframer.followUp(this.mode);
      if (command) this.connection.write(command).catch(ignoreClosed);
    });
  }

  /** Asks for the receiver that is set, or for each that there is, and then listens. */
  override async probe(): Promise<Probe> {
    const own = receiverOf(this.settings);
    const hearing = listenFor(this, own?.ping ? 0 : LISTEN_MS);
    const name = await this.mutex.run(() => this.findReceiver(own));
    if (name && RECEIVERS[name] === own) return { hasAnswered: true, message: `The ${own.label} answers.` };
    if (name)
      return {
        hasAnswered: true,
        message: `A receiver answers: ${RECEIVERS[name].label}. Set the receiver to ${name}.`,
      };
    const { report } = await hearing;
    if (report) return { hasAnswered: true, message: `${heardSentence(report)}.` };
    const hint = "A source of lines answers nothing, and its meters may send only every few minutes.";
    return { hasAnswered: false, message: `No receiver answers, and no telegram came. ${hint}` };
  }

  protected override handleOpening(): void {
    const receiver = receiverOf(this.settings);
    const setUp = () => {
      if (receiver) this.mutex.run(() => this.setUp(receiver)).catch(ignoreClosed);
    };
    setUp();
    this.cancelSetUp = this.context.timers.after(START_UP_MS, setUp);
  }

  protected override handleLoss(): void {
    this.cancelSetUp();
    super.handleLoss();
  }

  private async setUp(receiver: Receiver): Promise<void> {
    for (const command of receiver.setUp(this.mode)) {
      await this.connection.write(command);
      await sleep(this.context.timers, COMMAND_MS);
    }
  }

  /** An Amber stick may broadcast bytes that are no command of its own, so it is asked before the others. */
  private async findReceiver(own: Receiver | undefined): Promise<keyof typeof RECEIVERS | undefined> {
    const names = ["amber", "iu891a", "im871a", "cul"] as const;
    const ownLine = lineOf(this.settings);
    try {
      for (const name of names.toSorted(
        (left, right) => Number(RECEIVERS[right] === own) - Number(RECEIVERS[left] === own),
      )) {
        const receiver = RECEIVERS[name];
        await this.connection.configure(receiver === own ? ownLine : { baudRate: receiver.baudRate, parity: "none" });
        if (await this.answersPing(receiver)) return name;
      }
      return undefined;
    } finally {
      await this.connection.configure(ownLine);
    }
  }

  private async answersPing({ deframer: makeDeframer, ping }: Receiver): Promise<boolean> {
    const deframer = makeDeframer();
    const { promise, resolve } = Promise.withResolvers<void>();
    let hasAnswered = false;
    const found = (result: "frame" | "corrupt") => {
      hasAnswered ||= result === "frame" && deframer.telegramLength === 0;
      if (hasAnswered) resolve();
    };
    using _ = this.bytes.listen((bytes) => feedDeframer(deframer, bytes, found));
    if (ping) await this.connection.write(ping);
    await waitAtMost(this.context.timers, 2 * COMMAND_MS, promise);
    return hasAnswered;
  }
}
