import { byteAt, concat } from "../../core/bytes";
import { feedDeframer } from "../../protocol/deframer";
import { HdlcDeframer } from "../../protocol/hdlc/frame";
import { Cluster, DLMS_TUNNEL_PROTOCOL, GlobalCommand, TUNNEL_PIECE_BYTES } from "../../protocol/zcl";
import { bytes, little, wordAt } from "../../protocol/znp";
import type { HdlcSlave } from "../dlms/slave";
import type { Faults } from "../faults";
import type { Slave } from "../segment";
import { type AttributeTable, attributeKey } from "./attributes";

const FrameControl = { clusterSpecific: 1, globalReply: 0x18, clusterReply: 0x19 };
const TunnelRequest = { open: 0, close: 1, transfer: 2 };
const TunnelReply = { opened: 0, data: 1, error: 2 };
const Status = { success: 0, noSuchTunnel: 0, noSuchProtocol: 3, unsupportedAttribute: 0x86 };

export interface NodeModel {
  description: string;
  /** Eight digits, from which its radio address is made. */
  id: string;
  /** The attributes of each endpoint, by its number. */
  endpoints: Map<number, AttributeTable>;
  /** True for a node on a battery, which listens only for a while after it has joined. */
  sleeps?: boolean;
  /** The DLMS meter behind its tunnel, if it offers one. */
  hdlc?: HdlcSlave;
}

/** An attribute that a node has been asked to report. */
export interface Reported {
  endpoint: number;
  cluster: number;
  id: number;
  maxSeconds: number;
}

/** A meter on the radio. It stands on the coordinator's line only to be listed and given faults. */
export class ZigbeeMeterNode implements Slave {
  readonly delayMs = 0;
  readonly description: string;
  /** The node's 64-bit address, least significant byte first, as on the air. */
  readonly radioAddress: Uint8Array;
  /** Until when a node that sleeps still listens, by the monotonic timers. */
  awakeUntil = 0;
  /** By endpoint, cluster and attribute. */
  readonly reported = new Map<string, Reported>();
  faults: Faults = {};
  /** The key of the network that the node has joined, in hex. */
  networkKey: string | undefined;
  /** False until the node joins in this run of the simulator, which remembers nothing of earlier runs. */
  hasEverJoined = false;
  private tunnelId = 0;
  private isTunnelOpen = false;
  private readonly deframer = new HdlcDeframer();

  /** `address` is the node's short address. */
  constructor(
    readonly address: number,
    readonly model: NodeModel,
  ) {
    this.description = model.description;
    this.radioAddress = bytes(little(Number.parseInt(model.id, 16), 4), [0, 0, 0, 2]);
  }

  clustersOf(endpoint: number): number[] {
    const keys = [...(this.model.endpoints.get(endpoint)?.keys() ?? [])];
    const clusters = new Set(keys.map((key) => Number.parseInt(key, 10)));
    return [...clusters, ...(this.model.hdlc ? [Cluster.tunneling] : [])];
  }

  respond(): undefined {}

  /** The node's answers to one ZCL frame. */
  answer(endpoint: number, cluster: number, frame: Uint8Array): Uint8Array[] {
    const [control = 0, sequence = 0, command] = frame;
    const payload = frame.subarray(3);
    if (control & FrameControl.clusterSpecific) {
      if (cluster !== Cluster.tunneling) return [];
      const replies = this.answerTunnelRequest(command, payload);
      return replies.map((reply) => bytes(FrameControl.clusterReply, sequence, reply));
    }
    if (command === GlobalCommand.configureReports) {
      // One record: its direction, the attribute, its type, and the shortest and longest interval.
      const id = wordAt(payload, 1);
      this.reported.set([endpoint, cluster, id].join(), { endpoint, cluster, id, maxSeconds: wordAt(payload, 6) });
      return [bytes(FrameControl.globalReply, sequence, GlobalCommand.configured, Status.success)];
    }
    if (command !== GlobalCommand.read) return [];
    const ids = Array.from({ length: payload.length >> 1 }, (_, index) => wordAt(payload, 2 * index));
    const records = ids.map((id) => this.readRecord(endpoint, cluster, id));
    return [bytes(FrameControl.globalReply, sequence, GlobalCommand.readAnswer, ...records)];
  }

  reportOf({ endpoint, cluster, id }: Reported): Uint8Array {
    return bytes(
      FrameControl.globalReply,
      0,
      GlobalCommand.report,
      little(id),
      this.attribute(endpoint, cluster, id) ?? [],
    );
  }

  private attribute(endpoint: number, cluster: number, id: number): Uint8Array | undefined {
    return this.model.endpoints.get(endpoint)?.get(attributeKey(cluster, id))?.();
  }

  private readRecord(endpoint: number, cluster: number, id: number): Uint8Array {
    const value = this.attribute(endpoint, cluster, id);
    return value ? bytes(little(id), Status.success, value) : bytes(little(id), Status.unsupportedAttribute);
  }

  private answerTunnelRequest(command: number | undefined, payload: Uint8Array): Uint8Array[] {
    if (command === TunnelRequest.open) return [this.openTunnel(byteAt(payload, 0))];
    const isKnown = this.isTunnelOpen && wordAt(payload, 0) === (this.tunnelId & 0xffff);
    if (command === TunnelRequest.close && isKnown) this.isTunnelOpen = false;
    if (command !== TunnelRequest.transfer) return [];
    const data = payload.subarray(2);
    if (isKnown && data.length <= TUNNEL_PIECE_BYTES) return this.transfer(data);
    return [bytes(TunnelReply.error, payload.subarray(0, 2), Status.noSuchTunnel)];
  }

  private openTunnel(protocol: number): Uint8Array {
    this.tunnelId++;
    this.isTunnelOpen = this.model.hdlc !== undefined && protocol === DLMS_TUNNEL_PROTOCOL;
    const status = this.isTunnelOpen ? Status.success : Status.noSuchProtocol;
    return bytes(TunnelReply.opened, little(this.tunnelId), status, little(TUNNEL_PIECE_BYTES));
  }

  /** Hands bytes to the DLMS meter, and returns its answers in pieces. */
  private transfer(data: Uint8Array): Uint8Array[] {
    const frames: Uint8Array[] = [];
    feedDeframer(this.deframer, data, (result) => {
      if (result !== "frame") return;
      const frame = this.model.hdlc?.respond(this.deframer, this.faults);
      if (frame) frames.push(frame);
    });
    const answer = concat(frames);
    const pieces: Uint8Array[] = [];
    for (let at = 0; at < answer.length; at += TUNNEL_PIECE_BYTES)
      pieces.push(bytes(TunnelReply.data, little(this.tunnelId), answer.subarray(at, at + TUNNEL_PIECE_BYTES)));
    return pieces;
  }
}
