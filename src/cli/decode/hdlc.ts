import { concat, toHex } from "../../core/bytes";
import { G13Error, hasCode } from "../../core/errors";
import type { Apdu } from "../../protocol/dlms/apdu";
import { decodeApdu, decodeResults } from "../../protocol/dlms/apdu-decode";
import { decodeData } from "../../protocol/dlms/axdr";
import { addressParts, formatAddress } from "../../protocol/hdlc/address";
import { frameType, POLL_FINAL, receiveSequence, sendSequence } from "../../protocol/hdlc/control";
import { HdlcDeframer } from "../../protocol/hdlc/frame";
import { withoutLlcHeader } from "../../protocol/hdlc/llc";
import { decodeParameters } from "../../protocol/hdlc/parameters";
import { apduTree, dataTree, resultTree, type Tree, treeLines } from "./apdu-tree";
import { damaged, type Explanation, explainStream } from "./explanation";

const GENERAL_BLOCK = 0xe0;

/** A value or a list's results: the bytes do not say which, but only one reading uses them all. */
function joinedBlocksTree(bytes: Uint8Array): Tree {
  try {
    return { value: dataTree(decodeData(bytes)) };
  } catch {
    return { results: decodeResults(bytes).map(resultTree) };
  }
}

/** What one side has sent so far of a message that spans frames. */
class Sender {
  private segments: Uint8Array[] = [];
  private blocks: Uint8Array[] = [];

  /** The frame that completes a message gets its `apdu`. */
  take(information: Uint8Array, segmented: boolean): Tree {
    this.segments.push(information);
    if (segmented) return {};
    const message = concat(this.segments.splice(0));
    // Landis+Gyr meters put the LLC header on their first general block only.
    const bytes = withoutLlcHeader(message) ?? (message[0] === GENERAL_BLOCK ? message : undefined);
    if (bytes) return { apdu: this.tree(decodeApdu(bytes)) };
    return { note: "no LLC header: the earlier segments are missing", information: toHex(message) };
  }

  private tree(apdu: Apdu): Tree {
    const isGeneral = apdu.service === "general-block-transfer";
    if (!isGeneral && apdu.service !== "get-response-with-datablock") return apduTree(apdu);
    const part = isGeneral ? apdu : apdu.part;
    if (apdu.block === 1) this.blocks = [];
    if ("raw" in part && apdu.block === this.blocks.length + 1) this.blocks.push(part.raw);
    if (!apdu.last || this.blocks.length !== apdu.block) return apduTree(apdu);
    const joined = concat(this.blocks.splice(0));
    return isGeneral ? apduTree(decodeApdu(joined)) : { ...apduTree(apdu), ...joinedBlocksTree(joined) };
  }
}

/** A service that we do not know is no damage. */
function attempt(read: () => Tree, bytes: Uint8Array): Tree {
  try {
    return read();
  } catch (error) {
    if (!(error instanceof G13Error)) throw error;
    return { [hasCode(error, "unsupported") ? "note" : "error"]: error.message, information: toHex(bytes) };
  }
}

function explanation(title: string, header: object, content: Tree): Explanation {
  const damage = typeof content.error === "string" ? content.error : undefined;
  const { apdu, ...rest } = content;
  const lines = [title, ...treeLines({ ...(apdu as Tree | undefined), ...rest })];
  return { json: { ...header, ...content }, lines, damage };
}

function explainFrame(frame: HdlcDeframer, senders: Map<string, Sender>): Explanation {
  const { control, segmented, source, destination } = frame;
  const type = frameType(control);
  const information = frame.buffer.slice(frame.informationStart, frame.informationEnd);
  const route = `from ${formatAddress(source)} to ${formatAddress(destination)}`;
  const header = {
    type,
    destination: { size: destination.size, ...addressParts(destination) },
    source: { size: source.size, ...addressParts(source) },
    control,
    pollFinal: (control & POLL_FINAL) !== 0,
    sendSequence: type === "I" ? sendSequence(control) : undefined,
    receiveSequence: type === "I" || type === "RR" || type === "RNR" ? receiveSequence(control) : undefined,
    segmented,
    informationLength: information.length,
  };
  const content = attempt(() => {
    if (type === "SNRM" || type === "UA") senders.delete(route);
    if (information.length === 0) return {};
    if (type === "SNRM" || type === "UA") return { parameters: { ...decodeParameters(information) } };
    if (type !== "I" && type !== "UI") return { information: toHex(information) };
    return senders.getOrInsertComputed(route, () => new Sender()).take(information, segmented);
  }, information);
  const details = [
    header.sendSequence !== undefined && `N(S) ${header.sendSequence}`,
    header.receiveSequence !== undefined && `N(R) ${header.receiveSequence}`,
    segmented && `a segment of ${information.length} bytes, more follow`,
  ];
  return explanation([`${type} ${route}`, ...details].filter(Boolean).join(", "), header, content);
}

/** Logs often hold a message without its frame: from the LLC header on, an APDU, or just a value. */
function explainUnframed(bytes: Uint8Array): Explanation | undefined {
  const asApdu = attempt(() => ({ apdu: apduTree(decodeApdu(withoutLlcHeader(bytes) ?? bytes)) }), bytes);
  if (asApdu.apdu || withoutLlcHeader(bytes)) return explanation("APDU without a frame", {}, asApdu);
  const asData = attempt(() => ({ value: dataTree(decodeData(bytes)) }), bytes);
  return asData.value ? explanation("A-XDR data without a frame", {}, asData) : undefined;
}

export function explainHdlc(bytes: Uint8Array): Explanation[] {
  const unframed = bytes[0] === 0x7e ? undefined : explainUnframed(bytes);
  if (unframed) return [unframed];
  const deframer = new HdlcDeframer();
  const senders = new Map<string, Sender>();
  const explanations = explainStream(deframer, bytes, (isInWreck) => {
    // Segments must not be joined across a lost one.
    if (isInWreck) senders.clear();
    return explainFrame(deframer, senders);
  });
  return explanations.length > 0 ? explanations : [damaged("there are only flags, and no frame")];
}
