import { parseHex } from "../../src/core/bytes";
import { feedDeframer } from "../../src/protocol/deframer";
import { encodeFrame } from "../../src/protocol/hdlc/frame";
import { describeRecord } from "../../src/protocol/mbus/describe";
import { encodeLongFrame } from "../../src/protocol/mbus/frame";
import { readRecords } from "../../src/protocol/mbus/records";

export const recordsOf = (hex, identity?) => readRecords(parseHex(hex), identity).records.map(describeRecord);
export const recordOf = (hex, identity?) => recordsOf(hex, identity)[0];

export function longFrame(control, address, ci, data) {
  const out = new Uint8Array(261);
  return out.slice(0, encodeLongFrame(out, control, address, ci, data));
}

export function hdlcFrame(destination, source, control, information = new Uint8Array(0), segmented = false) {
  const out = new Uint8Array(2049);
  return out.slice(0, encodeFrame(out, destination, source, control, information, 0, information.length, segmented));
}

/** The whole frames that a deframer finds in these chunks, once the line has gone quiet. */
export function framesIn(deframer, chunks) {
  const frames = [];
  const found = (result) =>
    result === "frame" && frames.push(deframer.buffer.slice(deframer.frameStart, deframer.frameEnd));
  for (const chunk of chunks) feedDeframer(deframer, chunk, found);
  feedDeframer(deframer, new Uint8Array(0), found, true);
  return frames;
}

export function splitAt(bytes, cuts) {
  const points = [0, ...cuts.map((cut) => cut % (bytes.length + 1)).sort((a, b) => a - b), bytes.length];
  return points.slice(1).map((end, index) => bytes.subarray(points[index], end));
}
