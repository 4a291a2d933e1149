import { byteAt, concat } from "../../core/bytes";
import { asSinglePhase, ZIGBEE_PLACES } from "../../devices/generic/zigbee-map";
import { type QuantityId, quantity } from "../../model/catalogue/quantities";
import { feedDeframer } from "../../protocol/deframer";
import { HdlcDeframer } from "../../protocol/hdlc/frame";
import { Cluster, DLMS_TUNNEL_PROTOCOL, Electrical, Metering, TUNNEL_PIECE_BYTES } from "../../protocol/zcl";
import { deviceName } from "../dlms/objects";
import type { HdlcSlave } from "../dlms/slave";
import type { ElectricityMeter } from "../electricity/meter";
import type { Faults } from "../faults";
import type { Slave } from "../segment";
import { bytes, little, wordAt } from "./znp";

/** ZCL type ids, with their length in bytes. */
const TYPES = {
  enum8: [0x30, 1],
  bitmap8: [0x18, 1],
  int8: [0x28, 1],
  uint16: [0x21, 2],
  int16: [0x29, 2],
  uint24: [0x22, 3],
  int24: [0x2a, 3],
  uint48: [0x25, 6],
} as const;
const [OCTETS, TEXT] = [0x41, 0x42];
const Zcl = {
  clusterSpecific: 1,
  read: 0,
  readAnswer: 1,
  unsupportedAttribute: 0x86,
  globalReply: 0x18,
  clusterReply: 0x19,
};
const Tunneling = { request: 0, close: 1, transfer: 2, granted: 0, data: 1, error: 2, noSuchProtocol: 3 };

/** Where it does not fit, it is the type's invalid value. */
function number(type: keyof typeof TYPES, value: number): Uint8Array {
  const [id, length] = TYPES[type];
  const isSigned = type.startsWith("int");
  const limit = 2 ** (8 * length - Number(isSigned));
  return bytes(id, little(Math.abs(value) < limit - 1 ? value : isSigned ? -limit : limit - 1, length));
}

const text = (type: number, value: string) => bytes(type, value.length, Buffer.from(value, "latin1"));

/** A meter on the radio. It stands on the coordinator's line only to be listed and given faults. */
export class ZigbeeMeterNode implements Slave {
  readonly delayMs = 0;
  readonly description: string;
  /** Least significant byte first, as on the air. */
  readonly radioAddress: Uint8Array;
  readonly clusters: number[] = [Cluster.basic, Cluster.metering, Cluster.electrical];
  faults: Faults = {};
  /** The key of the network that it has joined, in hex. */
  networkKey: string | undefined;
  /** False until it joins in this run of the simulator, which remembers nothing of earlier runs. */
  hasEverJoined = false;
  /** By cluster and attribute. */
  readonly attributes = new Map<string, () => Uint8Array>();
  private tunnelId = 0;
  private isTunnelOpen = false;
  private readonly deframer = new HdlcDeframer();

  /** `address` is its short address. */
  constructor(
    readonly address: number,
    private readonly meter: ElectricityMeter,
    private readonly hdlc?: HdlcSlave,
  ) {
    const { model, serialNumber } = meter.spec;
    this.description = `${deviceName(meter)} (${model.label}${hdlc ? ", with a DLMS tunnel" : ""})`;
    this.radioAddress = bytes(little(Number.parseInt(serialNumber, 16), 4), [0, 0, 0, 2]);
    if (hdlc) this.clusters.push(Cluster.tunneling);
    const fixed = (cluster: number, id: number, value: Uint8Array) =>
      this.attributes.set(`${cluster} ${id}`, () => value);
    fixed(Cluster.basic, 4, text(TEXT, "ABB"));
    fixed(Cluster.basic, 5, text(TEXT, model.label));
    fixed(Cluster.metering, Metering.serialNumber, text(OCTETS, deviceName(meter)));
    fixed(Cluster.metering, Metering.unit, number("enum8", 0));
    fixed(Cluster.metering, Metering.deviceType, number("bitmap8", 0));
    const scales = new Map<number, [multiplier: number, divisor: number]>([
      [Metering.multiplier, [1, 1000]],
      [Electrical.frequencyMultiplier, [1, 100]],
      [Electrical.voltageMultiplier, [1, 10]],
      [Electrical.currentMultiplier, [1, 100]],
      [Electrical.powerMultiplier, [1, 1]],
    ]);
    for (const [placed, { cluster, attribute, scale, exponent }] of ZIGBEE_PLACES) {
      const id = model.phases === 1 ? asSinglePhase(placed) : placed;
      if (!meter.quantities.includes(quantity(id))) continue;
      const [multiplier, divisor] = scales.get(scale ?? -1) ?? [1, 1];
      const factorType = cluster === Cluster.metering ? "uint24" : "uint16";
      if (scale)
        for (const [offset, factor] of [multiplier, divisor].entries())
          fixed(cluster, scale + offset, number(factorType, factor));
      const isMeteringPower = cluster === Cluster.metering && id.includes("POWER");
      const type = id.includes("ENERGY")
        ? "uint48"
        : isMeteringPower
          ? "int24"
          : id.includes("FACTOR")
            ? "int8"
            : id.includes("POWER")
              ? "int16"
              : "uint16";
      this.attributes.set(`${cluster} ${attribute}`, () =>
        number(type, Math.round((this.valueOf(id, -exponent) * divisor) / multiplier)),
      );
    }
  }

  respond(): undefined {}

  /** Its answers to one ZCL frame. */
  answer(cluster: number, frame: Uint8Array): Uint8Array[] {
    const [control = 0, sequence = 0, command] = frame;
    const payload = frame.subarray(3);
    this.meter.sample();
    if (control & Zcl.clusterSpecific) {
      return cluster === Cluster.tunneling
        ? this.tunnel(command, payload).map((reply) => bytes(Zcl.clusterReply, sequence, reply))
        : [];
    }
    if (command !== Zcl.read) return [];
    const records = Array.from({ length: payload.length >> 1 }, (_, index) => {
      const id = wordAt(payload, 2 * index);
      const value = this.attributes.get(`${cluster} ${id}`)?.();
      return value ? bytes(little(id), 0, value) : bytes(little(id), Zcl.unsupportedAttribute);
    });
    return [bytes(Zcl.globalReply, sequence, Zcl.readAnswer, ...records)];
  }

  private valueOf(id: QuantityId, places: number): number {
    const value = this.meter.value(quantity(id));
    return typeof value === "object" ? Number(`${value.digits}e${value.exponent + places}`) : Number.NaN;
  }

  private tunnel(command: number | undefined, payload: Uint8Array): Uint8Array[] {
    const { hdlc } = this;
    if (command === Tunneling.request) {
      this.isTunnelOpen = hdlc !== undefined && byteAt(payload, 0) === DLMS_TUNNEL_PROTOCOL;
      return [
        bytes(
          Tunneling.granted,
          little(++this.tunnelId),
          this.isTunnelOpen ? 0 : Tunneling.noSuchProtocol,
          little(TUNNEL_PIECE_BYTES),
        ),
      ];
    }
    const isKnown = this.isTunnelOpen && wordAt(payload, 0) === (this.tunnelId & 0xffff);
    if (command === Tunneling.close && isKnown) this.isTunnelOpen = false;
    if (command !== Tunneling.transfer) return [];
    if (!isKnown || payload.length - 2 > TUNNEL_PIECE_BYTES) return [bytes(Tunneling.error, payload.subarray(0, 2), 0)];
    const answers: Uint8Array[] = [];
    feedDeframer(this.deframer, payload.subarray(2), (result) => {
      const answer = result === "frame" && hdlc?.respond(this.deframer, this.faults);
      if (answer) answers.push(answer);
    });
    const data = concat(answers);
    return Array.from({ length: Math.ceil(data.length / TUNNEL_PIECE_BYTES) }, (_, index) =>
      bytes(
        Tunneling.data,
        little(this.tunnelId),
        data.subarray(index * TUNNEL_PIECE_BYTES, (index + 1) * TUNNEL_PIECE_BYTES),
      ),
    );
  }
}
