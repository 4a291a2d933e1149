import type { Outcome } from "../../bus/exchange";
import type { Line } from "../../bus/line";
import { wireMs } from "../../bus/transport";
import { G13Error } from "../../core/errors";
import { formatAddress, type HdlcAddress, hdlcAddress, sameAddress } from "../../protocol/hdlc/address";
import { type FrameType, frameType, POLL_FINAL } from "../../protocol/hdlc/control";
import { encodeFrame, HdlcDeframer, MAX_FRAME_LENGTH, MAX_OVERHEAD } from "../../protocol/hdlc/frame";
import { type EqBusSettings, meterHdlcAddress } from "./settings";

export interface HdlcCommand {
  control: number;
  information?: Uint8Array;
  segmented?: boolean;
}

export interface HdlcFrame {
  type: FrameType;
  control: number;
  segmented: boolean;
  information: Uint8Array;
}

interface Wait {
  /** The timeout to use if no setting gives one. */
  automaticTimeoutMs: number;
  /** The longest information field that the answer can have. */
  maxInformationBytes: number;
}

/** The buffers of one bus, shared by its meters since only one talks at a time. */
export class HdlcWire {
  readonly out = new Uint8Array(MAX_FRAME_LENGTH);
  readonly deframer = new HdlcDeframer();
  /** The rate that the meter named in the last optical opening. */
  openedBaudRate: number | undefined;

  constructor(readonly line: Line) {}
}

/** Sends HDLC frames to one meter's address, and receives those that come from it. */
export class HdlcPeer {
  private readonly meter: HdlcAddress;
  private readonly client: HdlcAddress;
  private strayFrameNote = "";

  constructor(
    readonly wire: HdlcWire,
    address: number,
    readonly settings: EqBusSettings,
  ) {
    this.meter = meterHdlcAddress(address, settings);
    this.client = hdlcAddress(1, settings.clientAddress);
  }

  /** Sends one frame and collects the expected frames of the answer, up to one with the final bit. */
  async exchange(
    command: HdlcCommand,
    { automaticTimeoutMs, maxInformationBytes }: Wait,
    isExpected: (frame: HdlcFrame) => boolean,
  ): Promise<Outcome<HdlcFrame[]>> {
    const { line, out, deframer } = this.wire;
    const { control, information, segmented } = command;
    const length = encodeFrame(out, this.meter, this.client, control, information, 0, information?.length, segmented);
    const frames: HdlcFrame[] = [];
    return line.exchange({
      request: out.subarray(0, length),
      settings: this.settings,
      quietBeforeMs: wireMs(1, this.settings) >= 1 ? wireMs(2, this.settings) : 0,
      responseTimeoutMs: this.settings.responseTimeoutMs || automaticTimeoutMs,
      interByteTimeoutMs: this.settings.interOctetTimeoutMs,
      maxAnswerBytes: MAX_OVERHEAD + maxInformationBytes,
      deframer,
      accept: () => {
        const frame = this.takeFrame();
        if (!frame || !isExpected(frame)) return undefined;
        frames.push(frame);
        return frame.control & POLL_FINAL ? frames : undefined;
      },
    });
  }

  /** The error for a failed exchange. It names both addresses, since swapping them is the commonest mistake. */
  failure(kind: "silent" | "garbled"): G13Error {
    const { baudRate, parity } = this.settings;
    const what = kind === "silent" ? "no answer" : "only damaged answers";
    const parties = `from meter address ${formatAddress(this.meter)} to client address ${formatAddress(this.client)}`;
    return new G13Error(kind, `${what} ${parties} (${baudRate} baud, parity ${parity})${this.strayFrameNote}`);
  }

  private takeFrame(): HdlcFrame | undefined {
    const { buffer, source, destination, control, segmented, informationStart, informationEnd } = this.wire.deframer;
    if (sameAddress(source, this.meter) && sameAddress(destination, this.client)) {
      return {
        type: frameType(control),
        control,
        segmented,
        information: buffer.slice(informationStart, informationEnd),
      };
    }
    this.strayFrameNote = `; a frame from ${formatAddress(source)} to ${formatAddress(destination)} was passed over`;
    return undefined;
  }
}
