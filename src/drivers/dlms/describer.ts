import type { FrameDescriber } from "../../bus/trace";
import { hexByte } from "../../core/bytes";
import { formatObis } from "../../protocol/dlms/obis";
import { formatAddress } from "../../protocol/hdlc/address";
import { frameType } from "../../protocol/hdlc/control";
import { HdlcDeframer } from "../../protocol/hdlc/frame";
import { withoutLlcHeader } from "../../protocol/hdlc/llc";

const AARQ = 0x60;
const GET = 0xc0;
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
