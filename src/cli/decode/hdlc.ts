import { concat, toHex } from "../../core/bytes";
import { G13Error } from "../../core/errors";
import type { Apdu } from "../../protocol/dlms/apdu";
import { GENERAL_BLOCK_TAG } from "../../protocol/dlms/apdu";
import { decodeResults } from "../../protocol/dlms/apdu-decode";
import { decodeData } from "../../protocol/dlms/axdr";
import { isCipheredService, type Keys } from "../../protocol/dlms/ciphering";
import { addressParts, formatAddress } from "../../protocol/hdlc/address";
import { frameType, POLL_FINAL, receiveSequence, sendSequence } from "../../protocol/hdlc/control";
import { HdlcDeframer } from "../../protocol/hdlc/frame";
import { withoutLlcHeader } from "../../protocol/hdlc/llc";
import { decodeParameters } from "../../protocol/hdlc/parameters";
import { apduTree, dataTree, resultTree, type Tree, treeLines } from "./apdu-tree";
import { Deciphering } from "./deciphering";
import { damaged, type Explanation, explainStream } from "./explanation";

const HDLC_FLAG = 0x7e;

/** Decodes joined blocks as one value or as a list of results. They do not say which, but only one way fits them. */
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

  constructor(private readonly decode: (bytes: Uint8Array) => Apdu) {}

  /** Takes the information field of a frame. The result has an `apdu` if the frame completes a message. */
  take(information: Uint8Array, segmented: boolean): Tree {
    this.segments.push(information);
    if (segmented) return {};
    const message = concat(this.segments);
    this.segments = [];
    // Landis+Gyr meters put the LLC header on their first general block only.
    const bytes = withoutLlcHeader(message) ?? (message[0] === GENERAL_BLOCK_TAG ? message : undefined);
    if (bytes) return { apdu: this.joinBlocks(this.decode(bytes)) };
    return { note: "no LLC header: the earlier segments are missing", information: toHex(message) };
  }

  /** The tree of an APDU. For the last block of a block transfer, it shows the content of all the blocks. */
  private joinBlocks(apdu: Apdu): Tree {
    const isGeneral = apdu.service === "general-block-transfer";
    if (!isGeneral && apdu.service !== "get-response-with-datablock") return apduTree(apdu);
    const part = isGeneral ? apdu : apdu.part;
    if (apdu.block === 1) this.blocks = [];
    if ("raw" in part && apdu.block === this.blocks.length + 1) this.blocks.push(part.raw);
    if (!apdu.last || this.blocks.length !== apdu.block) return apduTree(apdu);
    const joined = concat(this.blocks);
    this.blocks = [];
    return isGeneral ? apduTree(this.decode(joined)) : { ...apduTree(apdu), ...joinedBlocksTree(joined) };
  }
}

/** The tree that `read` gives, or else why `bytes` cannot be read. An unknown service is a note, not an error. */
function treeOrProblem(read: () => Tree, bytes: Uint8Array): Tree {
  try {
    return read();
  } catch (error) {
    if (!(error instanceof G13Error)) throw error;
    const information = toHex(bytes);
    return error.code === "unsupported" ? { note: error.message, information } : { error: error.message, information };
  }
}

function explanation(title: string, header: object, content: Tree): Explanation {
  const damage = typeof content.error === "string" ? content.error : undefined;
  const { apdu, ...rest } = content;
  const lines = [title, ...treeLines({ ...(apdu as Tree | undefined), ...rest })];
  return { json: { ...header, ...content }, lines, damage };
}

function explainFrame(frame: HdlcDeframer, senders: Map<string, Sender>, deciphering: Deciphering): Explanation {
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
  const content = treeOrProblem(() => {
    const isLinkSetup = type === "SNRM" || type === "UA";
    if (isLinkSetup) senders.delete(route);
    if (information.length === 0) return {};
    if (isLinkSetup) return { parameters: { ...decodeParameters(information) } };
    if (type !== "I" && type !== "UI") return { information: toHex(information) };
    const sender = senders.getOrInsertComputed(route, () => new Sender((bytes) => deciphering.decode(bytes, route)));
    return sender.take(information, segmented);
  }, information);
  const details = [
    header.sendSequence !== undefined && `N(S) ${header.sendSequence}`,
    header.receiveSequence !== undefined && `N(R) ${header.receiveSequence}`,
    segmented && `a segment of ${information.length} bytes, more follow`,
  ];
  return explanation([`${type} ${route}`, ...details].filter(Boolean).join(", "), header, content);
}

/** Explains a message without its frame, as log files often hold it: from the LLC header on, an APDU, or a value. */
function explainUnframed(bytes: Uint8Array, deciphering: Deciphering): Explanation | undefined {
  const afterLlcHeader = withoutLlcHeader(bytes);
  const asApdu = treeOrProblem(() => ({ apdu: apduTree(deciphering.decode(afterLlcHeader ?? bytes, "")) }), bytes);
  if (asApdu.apdu || afterLlcHeader || isCipheredService(bytes)) return explanation("APDU without a frame", {}, asApdu);
  const asData = treeOrProblem(() => ({ value: dataTree(decodeData(bytes)) }), bytes);
  return asData.value ? explanation("A-XDR data without a frame", {}, asData) : undefined;
}

export function explainHdlc(bytes: Uint8Array, keys?: Keys): Explanation[] {
  const deciphering = new Deciphering(keys);
  const unframed = bytes[0] === HDLC_FLAG ? undefined : explainUnframed(bytes, deciphering);
  if (unframed) return [unframed];
  const deframer = new HdlcDeframer();
  const senders = new Map<string, Sender>();
  const explanations = explainStream(deframer, bytes, (followsDamage) => {
    // Segments must not be joined across a lost one.
    if (followsDamage) senders.clear();
    return explainFrame(deframer, senders, deciphering);
  });
  return explanations.length > 0 ? explanations : [damaged("there are only flags, and no frame")];
}
