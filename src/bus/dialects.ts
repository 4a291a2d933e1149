// Each wired protocol's frames in a line of words.
import { byteAt, hexByte } from "../core/bytes";
import { formatObis } from "../protocol/dlms/obis";
import { formatAddress } from "../protocol/hdlc/address";
import { frameType } from "../protocol/hdlc/control";
import { HdlcDeframer } from "../protocol/hdlc/frame";
import { withoutLlcHeader } from "../protocol/hdlc/llc";
import { Command, Control, FRAME_COUNT_BIT, FROM_MASTER, MbusDeframer } from "../protocol/mbus/frame";
import { readId } from "../protocol/mbus/identity";
import { EXCEPTION_BIT, FunctionCode, ModbusDeframer } from "../protocol/modbus/frame";
import type { FrameDescriber } from "./trace";

const [AARQ, GET] = [0x60, 0xc0];
const APDUS: Record<number, string> = {
  [AARQ]: "Association request",
  97: "Association response",
  [GET]: "GET",
  193: "SET",
  195: "ACTION",
  196: "GET response",
  197: "SET response",
  199: "ACTION response",
  216: "Exception",
};

export const HDLC_DESCRIBER: FrameDescriber<HdlcDeframer> = {
  deframer: () => new HdlcDeframer(),
  describe({ buffer, control, source, destination, frameStart, informationStart, informationEnd }, direction) {
    const type = frameType(control);
    const party = direction === "sent" ? `to ${formatAddress(destination)}` : `from ${formatAddress(source)}`;
    if (type !== "I") return { text: `${type} ${party}` };
    const apdu = withoutLlcHeader(buffer.subarray(informationStart, informationEnd));
    const tag = apdu?.[0];
    const isSingle = apdu && direction === "sent" && tag !== AARQ && apdu[1] === 1;
    const isList = tag === GET && apdu?.[1] === 3;
    const subject = isSingle
      ? ` ${formatObis(apdu.subarray(5, 11))}, attribute or method ${apdu[11]}`
      : isList
        ? ` of ${apdu[3]} attributes`
        : "";
    // A later segment may be the rest of an association request.
    const isSecret = direction === "sent" && (tag === undefined || tag === AARQ);
    const what = tag === undefined ? "A further segment" : (APDUS[tag] ?? `APDU ${hexByte(tag)}`);
    return { text: `${what}${subject} ${party}`, secretFrom: isSecret ? informationStart - frameStart : undefined };
  },
};

const MBUS_REQUESTS: Record<number, string> = {
  [Control.sndNke]: "Link reset (SND_NKE)",
  [Control.reqUd2]: "Request for data (REQ_UD2)",
  [Control.reqUd1]: "Request for alarms (REQ_UD1)",
};
const MBUS_DATA_AT = 7;

export const MBUS_DESCRIBER: FrameDescriber<MbusDeframer> = {
  deframer: () => new MbusDeframer(),
  describe({ kind, control, address, ci, buffer, dataStart, dataEnd }) {
    const data = buffer.subarray(dataStart, dataEnd);
    if (kind === "ack") return { text: "Acknowledgement" };
    if (kind === "short")
      return { text: `${MBUS_REQUESTS[control & ~FRAME_COUNT_BIT] ?? `Control ${hexByte(control)}`} to ${address}` };
    if (!(control & FROM_MASTER))
      return { text: `Data from ${address}${data.length >= 4 ? `, meter ${readId(data)}` : ""}: ${data.length} bytes` };
    if (ci === Command.select) return { text: `Select ${readId(data)}` };
    // FD 16 is the password record. What a vendor's own command holds, we cannot tell.
    const isPlain =
      ci === Command.applicationReset ||
      (ci === Command.records && !data.some((byte, at) => byte === 0xfd && (byteAt(data, at + 1) & 0x7f) === 0x16));
    return {
      text: `Command (SND_UD, CI ${hexByte(ci)}) to ${address}`,
      secretFrom: isPlain ? undefined : MBUS_DATA_AT,
    };
  },
};

export const MODBUS_DESCRIBER: FrameDescriber<ModbusDeframer> = {
  deframer: (direction) => new ModbusDeframer(direction === "sent" ? "requests" : "answers"),
  describe(frame, direction) {
    const { address, code } = frame;
    const registers = `${frame.word(4)} registers at ${frame.word(2).toString(16).toUpperCase()}`;
    if (direction === "sent")
      return { text: `${code === FunctionCode.read ? "Read" : "Write"} ${registers} of ${address}` };
    if (code & EXCEPTION_BIT) return { text: `Exception ${frame.word(2) >> 8} from ${address}` };
    return {
      text: code === FunctionCode.read ? `${frame.word(2) >> 9} registers from ${address}` : `Wrote ${registers}`,
    };
  },
};
