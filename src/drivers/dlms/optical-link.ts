import type { RetryPolicy } from "../../bus/retry-policy";
import { G13Error, hasCode } from "../../core/errors";
import {
  IdentificationDeframer,
  MAX_IDENTIFICATION_BYTES,
  OPENING_BAUD_RATE,
  OPENING_REQUEST,
  parseIdentification,
} from "../../protocol/dlms/mode-e";
import { HdlcLink } from "./link";
import { HdlcPeer, type HdlcWire } from "./peer";
import type { EqBusSettings } from "./settings";

/** The standard gives a meter 1.5 s to answer, and as long between two characters. */
const TIMEOUT_MS = 1800;
/** Each side must leave the other 200 ms to turn round or change its rate. */
const TURNAROUND_MS = 300;
/**
 * The baud rate that most meters name in the opening. It is tried for a link that was left open before the gateway
 * started.
 */
const USUAL_BAUD_RATE = 9600;

/** An HDLC link through an optical head, which has to be opened in mode E first. */
export class OpticalLink extends HdlcLink {
  constructor(
    private readonly wire: HdlcWire,
    address: number,
    /** Its baud rate becomes the one that the meter names. */
    private readonly settings: EqBusSettings,
    retries: RetryPolicy,
  ) {
    super(new HdlcPeer(wire, address, settings), retries);
  }

  override async connect(useLongTimeout = false): Promise<void> {
    const identification = await this.say(OPENING_REQUEST, TIMEOUT_MS);
    if (identification && !identification.offersHdlc)
      throw new G13Error(
        "unsupported",
        "the meter answers the optical opening, but does not offer mode E, and so no DLMS",
      );
    if (identification) {
      await this.say(identification.acknowledgement, TURNAROUND_MS);
      this.wire.openedBaudRate = identification.baudRate;
    }
    // A meter whose link was never closed is still at the fast rate, and deaf to the opening.
    this.settings.baudRate = this.wire.openedBaudRate ?? USUAL_BAUD_RATE;
    try {
      await super.connect(useLongTimeout);
    } catch (error) {
      if (identification || !hasCode(error, "silent")) throw error;
      throw new G13Error(
        "silent",
        "no answer to the optical opening at 300 baud; check how the head sits on the meter",
      );
    }
  }

  private async say(request: Uint8Array, responseTimeoutMs: number) {
    const deframer = new IdentificationDeframer();
    const outcome = await this.wire.line.exchange({
      request,
      settings: { baudRate: OPENING_BAUD_RATE, parity: "none" },
      quietBeforeMs: TURNAROUND_MS,
      responseTimeoutMs,
      interByteTimeoutMs: responseTimeoutMs,
      maxAnswerBytes: request === OPENING_REQUEST ? MAX_IDENTIFICATION_BYTES : 0,
      deframer,
      accept: () => parseIdentification(deframer.line),
    });
    return outcome.kind === "answer" ? outcome.answer : undefined;
  }
}
