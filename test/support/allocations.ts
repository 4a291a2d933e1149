// Prints what the frame codecs allocate, beside a codec that copies each frame. It needs a process to itself.

import { heapStats } from "bun:jsc";
import { hdlcAddress } from "../../src/protocol/hdlc/address";
import { encodeFrame, HdlcDeframer } from "../../src/protocol/hdlc/frame";
import { encodeLongFrame, MbusDeframer } from "../../src/protocol/mbus/frame";
import { TextDeframer } from "../../src/protocol/meter-text/frame";
import { SmlDeframer } from "../../src/protocol/sml/frame";
import { IU891A } from "../../src/protocol/wmbus/receivers/imst";
import { LINES } from "../../src/protocol/wmbus/receivers/lines";
import { simulatedSender } from "../../src/sim/senders/kinds";

const FRAMES = Number(process.argv[2]);
/** Few enough that no collection hides what a batch allocates. */
const BATCH = 10_000;

const out = new Uint8Array(2049);
const payload = Uint8Array.from({ length: 200 }, (_, index) => index);
const [meter, client] = [hdlcAddress(4, 1, 2836), hdlcAddress(1, 16)];
const [hdlc, mbus] = [new HdlcDeframer(), new MbusDeframer()];
const copies = [];

/** In two pieces, as from a serial port. */
function decode(deframer, length) {
  deframer.push(out, 0, length >> 1);
  deframer.next();
  deframer.push(out, length >> 1, length);
  if (deframer.next() !== "frame") throw new Error("the frame was not found");
}

function replayed(frame, deframer) {
  return () => {
    deframer.reset();
    out.set(frame);
    decode(deframer, frame.length);
  };
}

const sentBy = (driver, model, deframer) =>
  replayed(simulatedSender(driver, { model, id: "12345678" }).telegram(Date.now()), deframer);
const mbusRoundTrip = () => decode(mbus, encodeLongFrame(out, 0x08, 1, 0x72, payload));
const CODECS = {
  "A control that copies each frame": () => {
    mbusRoundTrip();
    copies[0] = mbus.buffer.slice(mbus.dataStart, mbus.dataEnd);
  },
  "M-Bus": mbusRoundTrip,
  HDLC: () => decode(hdlc, encodeFrame(out, meter, client, 0x10, payload)),
  P1: sentBy("p1", "dsmr5", new TextDeframer("p1")),
  SML: sentBy("sml", "electricity", new SmlDeframer()),
  "Wireless M-Bus from a stick": sentBy("wmbus", "water", IU891A.deframer()),
  // A telegram in format B with its CRC.
  "Wireless M-Bus from a line": replayed(
    Buffer.from("bY1444AE0C7856341201078C2027780B134365877AC5\r\n"),
    LINES.deframer(),
  ),
};

/** `objectCount` would not do: it stands still between collections. */
const liveObjects = () => Object.values(heapStats().objectTypeCounts).reduce((sum, count) => sum + count);

function objectsAfter(count, roundTrip) {
  Bun.gc(true);
  const before = liveObjects();
  for (let frame = 0; frame < count; frame++) roundTrip();
  return liveObjects() - before;
}

function objectsOf(roundTrip) {
  // Compiling the code makes objects too.
  objectsAfter(20 * BATCH, roundTrip);
  let objects = 0;
  // So does counting, so an empty batch is taken off each.
  for (let done = 0; done < FRAMES; done += BATCH)
    objects += objectsAfter(BATCH, roundTrip) - objectsAfter(0, roundTrip);
  return Math.max(0, objects);
}

const objects = Object.fromEntries(Object.entries(CODECS).map(([name, roundTrip]) => [name, objectsOf(roundTrip)]));
console.log(JSON.stringify({ frames: FRAMES, objects }));
