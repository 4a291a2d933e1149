import type { FrameDescriber } from "../../bus/trace";
import { hexByte } from "../../core/bytes";
import { isCipheredService } from "../../protocol/dlms/ciphering";
import { formatObis } from "../../protocol/dlms/obis";
import { formatAddress } from "../../protocol/hdlc/address";
import { frameType } from "../../protocol/hdlc/control";
import { HdlcDeframer } from "../../protocol/hdlc/frame";
import { withoutLlcHeader } from "../../protocol/hdlc/llc";

const AARQ = 0x60;
const GET = 0xc0;
const SET = 0xc1;
const ACTION = 0xc3;
const APDU_NAMES: Record<number, string> = {
  [AARQ]: "Association request",
  5: "READ",
  12: "READ response",
  97: "Association response",
  [GET]: "GET",
  [SET]: "SET",
  [ACTION]: "ACTION",
  196: "GET response",
  197: "SET response",
  199: "ACTION response",
  216: "Exception",
};
/** The second byte of a request, which tells its form. */
const RequestForm = { normal: 1, withList: 3 } as const;

/** What an APDU is about, as text to follow its name. Empty if that cannot be told. */
function subjectOf(apdu: Uint8Array): string {
  const [tag = 0, form] = apdu;
  if ([GET, SET, ACTION].includes(tag) && form === RequestForm.normal) {
    return ` ${formatObis(apdu.subarray(5, 11))}, attribute or method ${apdu[11]}`;
  }
  if (tag === GET && form === RequestForm.withList) return ` of ${apdu[3]} attributes`;
  return "";
}

/**
 * An association request holds the password, and a later segment may be the rest of one. The analyser also hides its answer,
 * and so both challenges, without which the replies tell nothing of the secret.
 */
export function describeApdu(apdu: Uint8Array | undefined, isSent: boolean): { text: string; isSecret: boolean } {
  const tag = apdu?.[0];
  if (!apdu || tag === undefined) return { text: "A further segment", isSecret: isSent };
  const name = APDU_NAMES[tag] ?? `${isCipheredService(apdu) ? "Ciphered APDU" : "APDU"} ${hexByte(tag)}`;
  return { text: name + subjectOf(apdu), isSecret: tag === AARQ };
}

export const HDLC_DESCRIBER: FrameDescriber<HdlcDeframer> = {
  deframer: () => new HdlcDeframer(),
  describe({ buffer, control, source, destination, frameStart, informationStart, informationEnd }, direction) {
    const type = frameType(control);
    const party = direction === "sent" ? `to ${formatAddress(destination)}` : `from ${formatAddress(source)}`;
    if (type !== "I") return { text: `${type} ${party}` };
    const apdu = withoutLlcHeader(buffer.subarray(informationStart, informationEnd));
    const { text, isSecret } = describeApdu(apdu, direction === "sent");
    return { text: `${text} ${party}`, secretFrom: isSecret ? informationStart - frameStart : undefined };
  },
};
