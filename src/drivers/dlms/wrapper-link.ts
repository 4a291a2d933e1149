import type { Line } from "../../bus/line";
import type { RetryPolicy } from "../../bus/retry-policy";
import { G13Error } from "../../core/errors";
import { isAcse } from "../../protocol/dlms/acse";
import { isErrorApdu } from "../../protocol/dlms/apdu";
import { encodeApdu } from "../../protocol/dlms/apdu-encode";
import { type WrapperDeframer, wrap } from "../../protocol/dlms/wrapper";
import type { DlmsLink } from "./master";
import type { EqBusSettings } from "./settings";

const SERVICE_TIMEOUT_MS = 3000;
/** TCP may hold the rest of an answer back for as long as it takes to send a packet again. */
const PAUSE_TIMEOUT_MS = 1500;

/** The way to one logical device behind the TCP wrapper. There is no link to open: the association is all. */
export class WrapperLink implements DlmsLink {
  isNew = true;
  lastHeardAt = Number.NEGATIVE_INFINITY;

  constructor(
    private readonly wire: { line: Line; deframer: WrapperDeframer },
    private readonly address: number,
    private readonly settings: EqBusSettings,
    private readonly retries: RetryPolicy,
  ) {}

  async connect(): Promise<void> {}

  async disconnect(): Promise<void> {
    await this.request(encodeApdu({ service: "RLRQ", reason: 0 }));
  }

  /**
   * Nothing in an answer names its request. But a failure ends the association, and answers keep their order, so a late one
   * comes while the next association is awaited, and is passed over.
   */
  async request(apdu: Uint8Array): Promise<Uint8Array> {
    const { address, settings, retries } = this;
    const { line, deframer } = this.wire;
    const isFitting = (answer: Uint8Array) =>
      isErrorApdu(answer) || (isAcse(apdu) ? answer[0] === (apdu[0] ?? 0) + 1 : !isAcse(answer));
    const outcome = await line.exchange({
      request: wrap(settings.clientAddress, address, apdu),
      settings,
      quietBeforeMs: 0,
      responseTimeoutMs: settings.responseTimeoutMs || retries.responseTimeoutMs(SERVICE_TIMEOUT_MS, false),
      interByteTimeoutMs: PAUSE_TIMEOUT_MS,
      maxAnswerBytes: 0,
      deframer,
      accept() {
        const isOurs = deframer.source === address && deframer.destination === settings.clientAddress;
        return isOurs && isFitting(deframer.apdu) ? deframer.apdu.slice() : undefined;
      },
    });
    if (outcome.kind !== "answer") {
      const what = outcome.kind === "silent" ? "no answer" : "only answers that are not in the wrapper";
      throw new G13Error(
        outcome.kind,
        `${what} from logical device ${address} to client address ${settings.clientAddress}`,
      );
    }
    retries.noteDelay(outcome.delayMs);
    this.lastHeardAt = line.timers.now();
    return outcome.answer;
  }
}
