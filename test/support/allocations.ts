// Prints what the frame codecs allocate, beside a codec that copies each frame. It needs a process to itself.

import { heapStats } from "bun:jsc";
import { hdlcAddress } from "../../src/protocol/hdlc/address";
import { crc16 } from "../../src/protocol/hdlc/crc";
import { encodeFrame, HdlcDeframer } from "../../src/protocol/hdlc/frame";
import { encodeLongFrame, MbusDeframer } from "../../src/protocol/mbus/frame";
import { TextDeframer } from "../../src/protocol/meter-text/frame";
import { copySmlPayload, SmlDeframer } from "../../src/protocol/sml/frame";
import { linkCrc } from "../../src/protocol/wmbus/link";
import { AMBER } from "../../src/protocol/wmbus/receivers/amber";
import { IM871A, IU891A } from "../../src/protocol/wmbus/receivers/imst";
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

/** A wireless telegram of 150 bytes from its L field on, which is long enough for a second block in format B. */
const telegram = Buffer.concat([Buffer.from("9544AE0C78563412010778", "hex"), Buffer.alloc(139, 0x2f)]);
const withLinkCrc = (block) => Buffer.of(...block, linkCrc(block) >> 8, linkCrc(block));

function inFormatA() {
  const blocks = [telegram.subarray(0, 10)];
  for (let at = 10; at < telegram.length; at += 16) blocks.push(telegram.subarray(at, at + 16));
  return Buffer.concat(blocks.map(withLinkCrc));
}

function inFormatB() {
  const counted = Buffer.of(telegram[0] + 4, ...telegram.subarray(1));
  return Buffer.concat([counted.subarray(0, 126), counted.subarray(126)].map(withLinkCrc));
}

function im871aFrame() {
  const checked = Uint8Array.of(0x82, 3, ...telegram);
  const crc = crc16(checked, 0, checked.length);
  return Uint8Array.of(0xa5, ...checked, crc, crc >> 8);
}

function amberFrame() {
  const signal = 0x40;
  const frame = [0xff, 3, telegram.length, ...telegram.subarray(1), signal];
  return Uint8Array.of(
    ...frame,
    frame.reduce((check, byte) => check ^ byte),
  );
}

const asLine = (text) => replayed(Buffer.from(`${text}\r\n`), LINES.deframer());
const sentBy = (driver, model, deframer, key?) =>
  replayed(simulatedSender(driver, { model, id: "12345678", key }).telegram(Date.now()), deframer);
const sml = new SmlDeframer();
const smlReplay = sentBy("sml", "electricity", sml);
const mbusRoundTrip = () => decode(mbus, encodeLongFrame(out, 0x08, 1, 0x72, payload));
const CODECS = {
  "A control that copies each frame": () => {
    mbusRoundTrip();
    copies[0] = mbus.buffer.slice(mbus.dataStart, mbus.dataEnd);
  },
  "M-Bus": mbusRoundTrip,
  HDLC: () => decode(hdlc, encodeFrame(out, meter, client, 0x10, payload)),
  P1: sentBy("p1", "dsmr5", new TextDeframer("p1")),
  "P1, ciphered": sentBy("p1", "dsmr5", new TextDeframer("p1"), new Uint8Array(16)),
  "SML, with its escapes undone": () => {
    smlReplay();
    copySmlPayload(sml.buffer, sml.frameEnd, out);
  },
  "Wireless M-Bus from an iU891A": sentBy("wmbus", "water", IU891A.deframer()),
  "Wireless M-Bus from an iM871A": replayed(im871aFrame(), IM871A.deframer()),
  "Wireless M-Bus from a Würth stick": replayed(amberFrame(), AMBER.deframer()),
  "Wireless M-Bus from rtl_wmbus": asLine(`T1;1;1;2026-01-01 00:00:00.000;97;148;12345678;0x${telegram.toHex()}`),
  "Wireless M-Bus in format A, with 10 CRCs": asLine(`b${inFormatA().toHex()}`),
  "Wireless M-Bus in format B, with 2 CRCs": asLine(`bY${inFormatB().toHex()}`),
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
  objectsAfter(Math.min(20 * BATCH, FRAMES), roundTrip);
  let objects = 0;
  // So does counting, so an empty batch is taken off each.
  for (let done = 0; done < FRAMES; done += BATCH)
    objects += objectsAfter(BATCH, roundTrip) - objectsAfter(0, roundTrip);
  return Math.max(0, objects);
}

const objects = Object.fromEntries(Object.entries(CODECS).map(([name, roundTrip]) => [name, objectsOf(roundTrip)]));
console.log(JSON.stringify({ frames: FRAMES, objects }));
