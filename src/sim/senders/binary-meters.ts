// Simulated main meters that send SML, or push DLMS.
import { concat, parseHex } from "../../core/bytes";
import { encodeData } from "../../protocol/dlms/axdr";
import { array, integer, octets, structure } from "../../protocol/dlms/data";
import { obisBytes } from "../../protocol/dlms/obis";
import { hdlcAddress } from "../../protocol/hdlc/address";
import { Unnumbered } from "../../protocol/hdlc/control";
import { crc16 } from "../../protocol/hdlc/crc";
import { encodeFrame, MAX_FRAME_LENGTH } from "../../protocol/hdlc/frame";
import { withLlcHeader } from "../../protocol/hdlc/llc";
import { END_MARK, SML_START } from "../../protocol/sml/frame";
import { LIST_ANSWER, SmlType } from "../../protocol/sml/messages";
import { load, type Sender, type SenderSpec } from "./sender";
import { cipheredIfKeyed, MAIN_WATTS } from "./text-meters";

const Unit = { watt: 27, wattHour: 30, volt: 35 };
/** The tag, an invoke id, and no time. */
const NOTIFICATION_HEAD = parseHex("0F 40000000 00");

function registersAt(spec: SenderSpec, nowMs: number, powerCode: string) {
  const { rate, total } = load(MAIN_WATTS, nowMs, spec.load);
  return [
    { obis: obisBytes("1.0.1.8.0.255"), value: total, scaler: 0, unit: Unit.wattHour },
    { obis: obisBytes(powerCode), value: rate, scaler: 0, unit: Unit.watt },
    { obis: obisBytes("1.0.32.7.0.255"), value: 2310, scaler: -1, unit: Unit.volt },
  ];
}

const ABSENT = Uint8Array.of(1);
const smlList = (...items: Uint8Array[]) => concat([Uint8Array.of((SmlType.list << 4) | items.length), ...items]);
const smlElement = (type: number, bytes: Uint8Array) =>
  concat([Uint8Array.of((type << 4) | (bytes.length + 1)), bytes]);
const withCrc = (bytes: Uint8Array) => {
  const crc = crc16(bytes, 0, bytes.length);
  return Uint8Array.of(crc & 0xff, crc >> 8);
};

function smlNumber(value: number, width: number, type: number = SmlType.unsigned): Uint8Array {
  const bytes = Buffer.alloc(8);
  bytes.writeBigInt64BE(BigInt(value));
  return smlElement(type, bytes.subarray(-width));
}

/** It sends only the message with the readings, and none of the opening and closing ones. */
export function smlMeter(spec: SenderSpec): Sender {
  const { id } = spec;
  const serverId = Buffer.from("0A0153494D0000000000", "hex");
  serverId.writeUInt32BE(Number(id), 6);
  const telegram = (nowMs: number) => {
    const entries = registersAt(spec, nowMs, "1.0.16.7.0.255").map(({ obis, value, scaler, unit }) => {
      const numbers = [smlNumber(unit, 1), smlNumber(scaler, 1, SmlType.signed), smlNumber(value, 8, SmlType.signed)];
      return smlList(smlElement(SmlType.bytes, obis), ABSENT, ABSENT, ...numbers, ABSENT);
    });
    const list = smlList(
      ABSENT,
      smlElement(SmlType.bytes, serverId),
      ABSENT,
      ABSENT,
      smlList(...entries),
      ABSENT,
      ABSENT,
    );
    const head = concat([parseHex("76 0201 6200 6200"), smlList(smlNumber(LIST_ANSWER, 2), list)]);
    const message = concat([head, smlElement(SmlType.unsigned, withCrc(head)), Uint8Array.of(0)]);
    const padding = new Uint8Array(-message.length & 3);
    const frame = concat([
      SML_START,
      message,
      padding,
      SML_START.subarray(0, 4),
      Uint8Array.of(END_MARK, padding.length),
    ]);
    return concat([frame, withCrc(frame)]);
  };
  return { description: `1SIM00${id}`, intervalMs: 1000, telegram };
}

/** Each value has its code, scaler and unit, as an Aidon's has. */
export function pushingDlmsMeter(spec: SenderSpec): Sender {
  const telegram = (nowMs: number) => {
    const values = registersAt(spec, nowMs, "1.0.1.7.0.255").map(({ obis, value, scaler, unit }) =>
      structure(
        octets(obis),
        integer("long64-unsigned", value),
        structure(integer("integer", scaler), integer("enum", unit)),
      ),
    );
    const name = structure(octets(obisBytes("0.0.96.1.0.255")), { type: "visible-string", text: spec.id });
    const apdu = cipheredIfKeyed(concat([NOTIFICATION_HEAD, encodeData(array([name, ...values]))]), spec, nowMs);
    const out = new Uint8Array(MAX_FRAME_LENGTH);
    const information = withLlcHeader(apdu, "meter");
    return out.subarray(0, encodeFrame(out, hdlcAddress(1, 16), hdlcAddress(1, 1), Unnumbered.UI, information));
  };
  return { description: spec.id, intervalMs: 2500, telegram };
}
