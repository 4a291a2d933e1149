// Frames from real meters and from other people's implementations, against their recorded decoding.
import { describe, expect, test } from "bun:test";
import { explainHdlc } from "../../../src/cli/decode/hdlc";
import { parseHex, toHex } from "../../../src/core/bytes";
import { decodeApdu } from "../../../src/protocol/dlms/apdu-decode";
import { encodeApdu } from "../../../src/protocol/dlms/apdu-encode";
import { hdlcAddress } from "../../../src/protocol/hdlc/address";
import { HdlcDeframer } from "../../../src/protocol/hdlc/frame";
import { corpusLines, hasCorpus } from "../../support/corpus";
import { CONVERSATIONS, comparable, conversation, expectedApdu } from "../../support/dlms-corpus";
import { hdlcFrame } from "../../support/frames";

function expectFrame(json, { type, dst, src, segmented, pf, ns, nr, infoLength }) {
  expect(json).toMatchObject({
    type,
    destination: dst,
    source: src,
    segmented,
    pollFinal: pf,
    informationLength: infoLength,
  });
  expect([json.sendSequence, json.receiveSequence, json.error]).toEqual([ns, nr, undefined]);
}

describe.skipIf(!hasCorpus)("the DLMS corpus", () => {
  const captures = hasCorpus ? corpusLines("dlms/real-captures.jsonl") : [];

  test("is all there", () => expect([captures.length, CONVERSATIONS.length]).toEqual([28, 17]));

  test.each(captures.map((capture) => [capture.id, capture]))(
    "capture %s",
    (_, { hex, frames = [], messages = [], value }) => {
      const explanations = explainHdlc(parseHex(hex));
      const decoded = explanations.map(({ json }) => json);
      if (frames[0]?.reject) return expect(decoded).toEqual([{ error: "the checksum is wrong" }]);
      expect(explanations.map(({ damage }) => damage)).toEqual(Array(frames.length || 1).fill(undefined));
      for (const [index, frame] of frames.entries()) expectFrame(decoded[index], frame);
      const apdus = decoded.flatMap(({ apdu }) =>
        apdu && apdu.service !== "general-block-transfer" ? comparable({ ...apdu, respondingTitle: undefined }) : [],
      );
      expect(apdus).toEqual(messages.map(({ apdu }) => expectedApdu(apdu)));
      expect(comparable(decoded[0].value)).toEqual(comparable(value));
    },
  );

  test.each(CONVERSATIONS.slice(0, 15))("conversation %s decodes, and its frames encode to the same bytes", (file) => {
    const lines = conversation(file).filter(({ hex }) => hex);
    const decoded = explainHdlc(parseHex(lines.map(({ hex }) => hex).join(""))).map(({ json }) => json);
    expect(decoded).toHaveLength(lines.length);
    for (const [index, { hex, frame, params, apdu }] of lines.entries()) {
      expectFrame(decoded[index], frame);
      expect(decoded[index].parameters ?? {}).toMatchObject(params ?? {});
      expect(comparable(decoded[index].apdu)).toEqual(apdu && expectedApdu(apdu));

      const found = new HdlcDeframer();
      found.push(parseHex(hex));
      found.next();
      const [to, from] = [frame.dst, frame.src].map(({ size, upper, lower }) => hdlcAddress(size, upper, lower));
      const information = found.buffer.subarray(found.informationStart, found.informationEnd);
      expect(toHex(hdlcFrame(to, from, found.control, information, frame.segmented))).toBe(hex);
    }
  });

  test.each(CONVERSATIONS)("the services of %s encode to the same bytes", (file) => {
    const lines = conversation(file).filter(({ apdu, quirk }) => apdu && !quirk);
    for (const { apduHex, apdu } of lines) {
      const decoded = decodeApdu(parseHex(apduHex));
      expect(decoded.service).toBe(apdu.service);
      if ("invoke" in decoded) expect(toHex(encodeApdu(decoded))).toBe(apduHex);
    }
  });
});
