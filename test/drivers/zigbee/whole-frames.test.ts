import { expect, test } from "bun:test";
import { parseHex, toHex } from "../../../src/core/bytes";
import { WholeFrames } from "../../../src/drivers/zigbee/whole-frames";
import { VirtualTimers } from "../../support/virtual-timers";

/** The reply to SYS_PING: its length, its command, two bytes of capabilities, and the XOR of those. */
const PING_REPLY = "FE02610159063D";

async function passedOn(...pieces) {
  const timers = new VirtualTimers();
  const passed = [];
  const frames = new WholeFrames((frame) => passed.push(toHex(frame)), 10, timers);
  for (const piece of pieces) {
    if (typeof piece === "number") await timers.advance(piece);
    else frames.receive(parseHex(piece));
  }
  return passed;
}

test("a frame in pieces is passed on whole", async () => {
  expect(await passedOn("FE0261", 259, "0159063D")).toEqual([PING_REPLY]);
});

test("a frame behind one with a damaged length is passed on after the next pause", async () => {
  expect(await passedOn("FE82610159063D", PING_REPLY, 260)).toEqual([PING_REPLY]);
});

test("a frame that has lost a byte is not made whole by the start of a later one", async () => {
  // With the next frame's FE as its checksum, this one would be right, and have the data 06 9A.
  expect(await passedOn("FE026101069A", 260, PING_REPLY)).toEqual([PING_REPLY]);
});
