import { byteAt, concat } from "../../core/bytes";
import { feedDeframer } from "../../protocol/deframer";
import { HdlcDeframer } from "../../protocol/hdlc/frame";
import { Cluster, DLMS_TUNNEL_PROTOCOL, TUNNEL_PIECE_BYTES } from "../../protocol/zcl";
import { bytes, little, wordAt } from "../../protocol/znp";
import { deviceName } from "../dlms/objects";
import type { HdlcSlave } from "../dlms/slave";
import type { ElectricityMeter } from "../electricity/meter";
import type { Faults } from "../faults";
import type { Slave } from "../segment";
import { type AttributeTable, attributeKey, attributesOf } from "./attributes";

const FrameControl = { clusterSpecific: 1, globalReply: 0x18, clusterReply: 0x19 };
const GlobalCommand = { read: 0, readAnswer: 1 };
const TunnelRequest = { open: 0, close: 1, transfer: 2 };
const TunnelReply = { opened: 0, data: 1, error: 2 };
const Status = { success: 0, noSuchTunnel: 0, noSuchProtocol: 3, unsupportedAttribute: 0x86 };

/** A meter on the radio. It stands on the coordinator's line only to be listed and given faults. */
export class ZigbeeMeterNode implements Slave {
  readonly delayMs = 0;
  readonly description: string;
  /** The node's 64-bit address, least significant byte first, as on the air. */
  readonly radioAddress: Uint8Array;
  readonly clusters: number[] = [Cluster.basic, Cluster.metering, Cluster.electrical];
  readonly attributes: AttributeTable;
  faults: Faults = {};
  /** The key of the network that the node has joined, in hex. */
  networkKey: string | undefined;
  /** False until the node joins in this run of the simulator, which remembers nothing of earlier runs. */
  hasEverJoined = false;
  private tunnelId = 0;
  private isTunnelOpen = false;
  private readonly deframer = new HdlcDeframer();

  /** `address` is the node's short address. With `hdlc` it offers a DLMS tunnel. */
  constructor(
    readonly address: number,
    private readonly meter: ElectricityMeter,
    private readonly hdlc?: HdlcSlave,
  ) {
    const { model, serialNumber } = meter.spec;
    this.description = `${deviceName(meter)} (${model.label}${hdlc ? ", with a DLMS tunnel" : ""})`;
    this.radioAddress = bytes(little(Number.parseInt(serialNumber, 16), 4), [0, 0, 0, 2]);
    this.attributes = attributesOf(meter);
    if (hdlc) this.clusters.push(Cluster.tunneling);
  }

  respond(): undefined {}

  /** The node's answers to one ZCL frame. */
  answer(cluster: number, frame: Uint8Array): Uint8Array[] {
    const [control = 0, sequence = 0, command] = frame;
    const payload = frame.subarray(3);
    this.meter.catchUp();
    if (control & FrameControl.clusterSpecific) {
      if (cluster !== Cluster.tunneling) return [];
      const replies = this.answerTunnelRequest(command, payload);
      return replies.map((reply) => bytes(FrameControl.clusterReply, sequence, reply));
    }
    if (command !== GlobalCommand.read) return [];
    const ids = Array.from({ length: payload.length >> 1 }, (_, index) => wordAt(payload, 2 * index));
    const records = ids.map((id) => this.readRecord(cluster, id));
    return [bytes(FrameControl.globalReply, sequence, GlobalCommand.readAnswer, ...records)];
  }

  private readRecord(cluster: number, id: number): Uint8Array {
    const value = this.attributes.get(attributeKey(cluster, id))?.();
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
    this.isTunnelOpen = this.hdlc !== undefined && protocol === DLMS_TUNNEL_PROTOCOL;
    const status = this.isTunnelOpen ? Status.success : Status.noSuchProtocol;
    return bytes(TunnelReply.opened, little(this.tunnelId), status, little(TUNNEL_PIECE_BYTES));
  }

  /** Hands bytes to the DLMS meter, and returns its answers in pieces. */
  private transfer(data: Uint8Array): Uint8Array[] {
    const frames: Uint8Array[] = [];
    feedDeframer(this.deframer, data, (result) => {
      if (result !== "frame") return;
      const frame = this.hdlc?.respond(this.deframer, this.faults);
      if (frame) frames.push(frame);
    });
    const answer = concat(frames);
    const pieces: Uint8Array[] = [];
    for (let at = 0; at < answer.length; at += TUNNEL_PIECE_BYTES)
      pieces.push(bytes(TunnelReply.data, little(this.tunnelId), answer.subarray(at, at + TUNNEL_PIECE_BYTES)));
    return pieces;
  }
}
