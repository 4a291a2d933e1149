import { byteAt } from "../../core/bytes";
import { Deframer } from "../deframer";

export const ACK = 0xe5;
const SHORT_START = 0x10;
const LONG_START = 0x68;
const STOP = 0x16;
export const MAX_FRAME_LENGTH = 261;
/** Maximum bytes after the CI field. */
export const MAX_DATA_LENGTH = 252;

export const Control = { sndNke: 0x40, sndUd: 0x53, reqUd2: 0x5b, reqUd1: 0x5a, rspUd: 0x08 } as const;
export const FROM_MASTER = 0x40;
export const FRAME_COUNT_BIT = 0x20;

export const Address = { lastPrimary: 250, selected: 0xfd, anyone: 0xfe, broadcast: 0xff } as const;

/** The CI codes that a master sends. */
export const CiCode = { applicationReset: 0x50, records: 0x51, select: 0x52, firstBaudRate: 0xb8 } as const;

/** In the order of the CI codes that switch a meter to them. */
export const BAUD_RATES = [300, 600, 1200, 2400, 4800, 9600, 19200, 38400] as const;

export function isUserDataResponse(control: number): boolean {
  return (control & 0xcf) === Control.rspUd;
}

function checksum(bytes: Uint8Array, start: number, end: number): number {
  let sum = 0;
  for (let at = start; at < end; at++) sum += byteAt(bytes, at);
  return sum & 0xff;
}

/** Writes the frame at the start of `out` and returns its length. */
export function encodeShortFrame(out: Uint8Array, control: number, address: number): number {
  out[0] = SHORT_START;
  out[1] = control;
  out[2] = address;
  out[3] = control + address;
  out[4] = STOP;
  return 5;
}

/** Writes the frame at the start of `out` and returns its length. */
export function encodeLongFrame(
  out: Uint8Array,
  control: number,
  address: number,
  ci: number,
  data: Uint8Array,
): number {
  const end = 7 + data.length;
  if (data.length > MAX_DATA_LENGTH || end + 2 > out.length) throw new RangeError("M-Bus frame too long");
  out[0] = LONG_START;
  out[1] = data.length + 3;
  out[2] = data.length + 3;
  out[3] = LONG_START;
  out[4] = control;
  out[5] = address;
  out[6] = ci;
  out.set(data, 7);
  out[end] = checksum(out, 4, end);
  out[end + 1] = STOP;
  return end + 2;
}

type MbusDamage = "length" | "checksum" | "stop";

/** Finds M-Bus frames by their length alone, since the start, stop and acknowledgement bytes all occur in data. */
export class MbusDeframer extends Deframer<MbusDamage> {
  kind: "ack" | "short" | "long" = "ack";
  control = 0;
  address = 0;
  ci = 0;
  /** Where the bytes after a long frame's CI field begin in `buffer`. */
  dataStart = 0;
  dataEnd = 0;

  constructor(buffer = new Uint8Array(MAX_FRAME_LENGTH)) {
    super(buffer);
  }

  protected inspect(start: number, end: number): "frame" | "incomplete" | "noise" | MbusDamage {
    const { buffer } = this;
    const first = buffer[start];
    if (first === ACK) {
      this.kind = "ack";
      this.frameEnd = start + 1;
      return "frame";
    }
    if (first === SHORT_START) return this.inspectBody("short", start + 1, start + 3, end);
    if (first !== LONG_START) return "noise";
    if (end - start < 4) return "incomplete";
    const length = byteAt(buffer, start + 1);
    if (length < 3 || buffer[start + 2] !== length || buffer[start + 3] !== LONG_START) return "length";
    return this.inspectBody("long", start + 4, start + 4 + length, end);
  }

  private inspectBody(kind: "short" | "long", bodyStart: number, bodyEnd: number, end: number) {
    const { buffer } = this;
    if (bodyEnd + 2 > end) return "incomplete";
    if (buffer[bodyEnd + 1] !== STOP) return "stop";
    if (buffer[bodyEnd] !== checksum(buffer, bodyStart, bodyEnd)) return "checksum";
    this.kind = kind;
    this.control = byteAt(buffer, bodyStart);
    this.address = byteAt(buffer, bodyStart + 1);
    this.ci = kind === "long" ? byteAt(buffer, bodyStart + 2) : 0;
    this.dataStart = kind === "long" ? bodyStart + 3 : bodyEnd;
    this.dataEnd = bodyEnd;
    this.frameEnd = bodyEnd + 2;
    return "frame";
  }
}
