import type { FrameDescriber } from "../../bus/trace";
import { hexByte } from "../../core/bytes";
import { formatObis } from "../../protocol/dlms/obis";
import { formatAddress } from "../../protocol/hdlc/address";
import { frameType } from "../../protocol/hdlc/control";
import { HdlcDeframer } from "../../protocol/hdlc/frame";
import { withoutLlcHeader } from "../../protocol/hdlc/llc";

const AARQ = 0x60;
const GET = 0xc0;
const APDU_NAMES: Record<number, string> = {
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
/** The second byte of a request, which tells its form. */
const RequestForm = { normal: 1, withList: 3 } as const;

/** What an APDU is about, as text to follow its name. Empty if that cannot be told. */
function subjectOf(apdu: Uint8Array, isSent: boolean): string {
  const [tag, form] = apdu;
  if (isSent && tag !== AARQ && form === RequestForm.normal) {
    return ` ${formatObis(apdu.subarray(5, 11))}, attribute or method ${apdu[11]}`;
  }
  if (tag === GET && form === RequestForm.withList) return ` of ${apdu[3]} attributes`;
  return "";
}

export const HDLC_DESCRIBER: FrameDescriber<HdlcDeframer> = {
  deframer: () => new HdlcDeframer(),
  describe({ buffer, control, source, destination, frameStart, informationStart, informationEnd }, direction) {
    const type = frameType(control);
    const party = direction === "sent" ? `to ${formatAddress(destination)}` : `from ${formatAddress(source)}`;
    if (type !== "I") return { text: `${type} ${party}` };
    const apdu = withoutLlcHeader(buffer.subarray(informationStart, informationEnd));
    const tag = apdu?.[0];
    const subject = apdu ? subjectOf(apdu, direction === "sent") : "";
    // An association request holds the password, and a later segment may be the rest of one.
    const isSecret = direction === "sent" && (tag === undefined || tag === AARQ);
    const what = tag === undefined ? "A further segment" : (APDU_NAMES[tag] ?? `APDU ${hexByte(tag)}`);
    return { text: `${what}${subject} ${party}`, secretFrom: isSecret ? informationStart - frameStart : undefined };
  },
};
