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

/** Whether the data holds FD 16, the VIF of a password record. */
function hasPasswordRecord(data: Uint8Array): boolean {
  return data.some((byte, at) => byte === 0xfd && (byteAt(data, at + 1) & 0x7f) === 0x16);
}

/** Whether a command's data must be hidden. That includes a maker's own commands, whose contents we cannot tell. */
function mayHoldSecret(ci: number, data: Uint8Array): boolean {
  if (ci === CiCode.applicationReset) return false;
  return ci !== CiCode.records || hasPasswordRecord(data);
}

export const MBUS_DESCRIBER: FrameDescriber<MbusDeframer> = {
  deframer: () => new MbusDeframer(),
  describe({ kind, control, address, ci, buffer, dataStart, dataEnd }) {
    const data = buffer.subarray(dataStart, dataEnd);
    if (kind === "ack") return { text: "Acknowledgement" };
    if (kind === "short") {
      const request = MBUS_REQUESTS[control & ~FRAME_COUNT_BIT] ?? `Control ${hexByte(control)}`;
      return { text: `${request} to ${address}` };
    }
    if (!(control & FROM_MASTER)) {
      const meter = data.length >= 4 ? `, meter ${readId(data)}` : "";
      return { text: `Data from ${address}${meter}: ${data.length} bytes` };
    }
    if (ci === CiCode.select) return { text: `Select ${readId(data)}` };
    return {
      text: `Command (SND_UD, CI ${hexByte(ci)}) to ${address}`,
      secretFrom: mayHoldSecret(ci, data) ? MBUS_DATA_AT : undefined,
    };
  },
};
