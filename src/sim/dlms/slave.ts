import { concat } from "../../core/bytes";
import type { Timers } from "../../core/timers";
import { type AddressSize, addressParts } from "../../protocol/hdlc/address";
import {
  frameType,
  informationControl,
  nextSequence,
  receiveReadyControl,
  receiveSequence,
  sendSequence,
  Unnumbered,
} from "../../protocol/hdlc/control";
import { encodeFrame, type HdlcDeframer, MAX_OVERHEAD } from "../../protocol/hdlc/frame";
import { withLlcHeader, withoutLlcHeader } from "../../protocol/hdlc/llc";
import { DEFAULT_PARAMETERS, decodeParameters, encodeParameters } from "../../protocol/hdlc/parameters";
import type { Faults } from "../faults";
import type { Slave } from "../segment";
import type { Application, DlmsServer } from "./server";

export interface LinkOptions {
  /** The only size of HDLC address that the meter answers to. By default it takes any. */
  addressSize?: AddressSize;
  maxInfoLength?: number;
  inactivityMs?: number;
}

interface Reply {
  control: number;
  information?: Uint8Array;
  segmented?: boolean;
}

interface Link {
  client: number;
  segmentLength: number;
  sendCount: number;
  receiveCount: number;
  incoming: Uint8Array[];
  outgoing: Uint8Array;
  unacknowledged?: Reply;
  lastUsedAt: number;
}

const LOGICAL_DEVICE = 1;

/** The HDLC link layer of a simulated meter. */
export class HdlcSlave implements Slave<HdlcDeframer> {
  faults: Faults = {};
  baudRate?: number;
  readonly delayMs = 2;
  /** What the APDUs go to, if something stands in front of the server. */
  front: Application | undefined;
  private link: Link | undefined;

  constructor(
    public address: number,
    readonly description: string,
    readonly server: DlmsServer,
    private readonly timers: Timers,
    readonly options: LinkOptions = {},
  ) {}

  get hasLink(): boolean {
    return this.link !== undefined;
  }

  /** Forgets the link and the association, as a power cut would. */
  dropLink(): void {
    this.link = undefined;
    (this.front ?? this.server).endAssociation();
  }

  respond(frame: HdlcDeframer, faults: Faults): Uint8Array | undefined {
    const { upper, lower } = addressParts(frame.destination);
    const isMine = lower === undefined ? upper === this.address : upper === LOGICAL_DEVICE && lower === this.address;
    const { addressSize } = this.options;
    const hasRightSize = addressSize === undefined || addressSize === frame.destination.size;
    if (!isMine || !hasRightSize) return undefined;
    const reply = this.reply(frame, faults);
    if (!reply) return undefined;
    const { control, information = new Uint8Array(0), segmented } = reply;
    const out = new Uint8Array(information.length + MAX_OVERHEAD);
    const { source, destination } = frame;
    const length = encodeFrame(out, source, destination, control, information, 0, undefined, segmented);
    return out.subarray(0, length);
  }

  private reply(frame: HdlcDeframer, faults: Faults): Reply | undefined {
    const type = frameType(frame.control);
    const client = addressParts(frame.source).upper;
    const information = frame.buffer.slice(frame.informationStart, frame.informationEnd);
    if (type === "SNRM") return this.open(client, information);
    const { link } = this;
    if (link?.client !== client) return { control: Unnumbered.DM };
    const hasTimedOut = this.timers.now() - link.lastUsedAt > (this.options.inactivityMs ?? 120_000);
    if (hasTimedOut || type === "DISC") {
      this.dropLink();
      return hasTimedOut ? undefined : { control: Unnumbered.UA };
    }
    if (type !== "I" && type !== "RR") return { control: Unnumbered.FRMR };
    link.lastUsedAt = this.timers.now();
    if (link.unacknowledged && receiveSequence(frame.control) !== link.sendCount) return link.unacknowledged;
    link.unacknowledged = undefined;
    if (type === "I" && sendSequence(frame.control) === link.receiveCount) {
      link.receiveCount = nextSequence(link.receiveCount);
      link.incoming.push(information);
      if (!frame.segmented) this.answerRequest(link, faults);
    }
    return link.outgoing.length > 0 ? this.nextSegment(link) : { control: receiveReadyControl(link.receiveCount) };
  }

  /** Joins the segments that have come in, and queues the server's answer to them. */
  private answerRequest(link: Link, faults: Faults): void {
    const request = withoutLlcHeader(concat(link.incoming));
    link.incoming = [];
    if (!request) return;
    const answer = (this.front ?? this.server).answer(request, link.client, faults);
    link.outgoing = withLlcHeader(answer, "meter");
  }

  private open(client: number, information: Uint8Array): Reply {
    this.dropLink();
    let proposal = DEFAULT_PARAMETERS;
    try {
      proposal = decodeParameters(information);
    } catch {
      return { control: Unnumbered.DM };
    }
    const { maxInfoLength = 512 } = this.options;
    const maxInfoTx = Math.min(maxInfoLength, proposal.maxInfoRx || DEFAULT_PARAMETERS.maxInfoRx);
    const granted = { ...DEFAULT_PARAMETERS, maxInfoTx, maxInfoRx: Math.min(maxInfoLength, proposal.maxInfoTx) };
    const counts = { sendCount: 0, receiveCount: 0, lastUsedAt: this.timers.now() };
    this.link = { client, segmentLength: maxInfoTx, ...counts, incoming: [], outgoing: new Uint8Array(0) };
    return { control: Unnumbered.UA, information: encodeParameters(granted) };
  }

  private nextSegment(link: Link): Reply {
    const information = link.outgoing.subarray(0, link.segmentLength);
    link.outgoing = link.outgoing.subarray(information.length);
    const control = informationControl(link.sendCount, link.receiveCount);
    link.sendCount = nextSequence(link.sendCount);
    link.unacknowledged = { control, information, segmented: link.outgoing.length > 0 };
    return link.unacknowledged;
  }
}
