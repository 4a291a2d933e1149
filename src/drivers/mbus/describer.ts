import type { FrameDescriber } from "../../bus/trace";
import { byteAt, hexByte } from "../../core/bytes";
import { CiCode, Control, FRAME_COUNT_BIT, FROM_MASTER, MbusDeframer } from "../../protocol/mbus/frame";
import { readId } from "../../protocol/mbus/identity";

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
    if (ci === CiCode.select) return { text: `Select ${readId(data)}` };
    // FD 16 is the password record. What a vendor's own command holds, we cannot tell.
    const isPlain =
      ci === CiCode.applicationReset ||
      (ci === CiCode.records && !data.some((byte, at) => byte === 0xfd && (byteAt(data, at + 1) & 0x7f) === 0x16));
    return {
      text: `Command (SND_UD, CI ${hexByte(ci)}) to ${address}`,
      secretFrom: isPlain ? undefined : MBUS_DATA_AT,
    };
  },
};
